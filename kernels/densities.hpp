#pragma once

#include "kernels/portability.hpp"

namespace icrx {

// Of a Gaussian.
inline constexpr double kFwhmPerSigma = 2.35482;

// The density of Student's t with five degrees of freedom: nearly normal, but it survives an outlier.
template <class Real>
ICRX_HD Real student_t5_pdf(Real z) {
  constexpr auto kAtZero = static_cast<Real>(0.379606689822494);  // 8 / (3 pi sqrt 5)
  const Real tail = 1 + z * z * static_cast<Real>(0.2);
  return kAtZero / (tail * tail * tail);
}

// The weight of an observation in the maximum-likelihood mean and variance of that distribution.
ICRX_HD inline double student_t5_weight(double z) { return 6 / (5 + z * z); }

}  // namespace icrx
