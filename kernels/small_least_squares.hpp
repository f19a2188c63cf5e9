#pragma once

#include <array>
#include <cstddef>

#include "kernels/portability.hpp"

namespace icrx {

// Weighted linear least squares in up to `kMost` unknowns, small enough for one GPU thread.
template <std::size_t kMost>
class SmallLeastSquares {
 public:
  using Vector = std::array<float, kMost>;

  ICRX_HD explicit SmallLeastSquares(std::size_t unknowns) : unknowns_(unknowns) {
    for (std::size_t row = 0; row < unknowns_; ++row) {
      target_[row] = 0;
      for (std::size_t column = 0; column <= row; ++column) normal_[row][column] = 0;
    }
  }

  // States that coefficients times unknowns is `value`.
  ICRX_HD void add(const Vector& coefficients, float value, float weight) {
    for (std::size_t row = 0; row < unknowns_; ++row) {
      const float weighted = weight * coefficients[row];
      target_[row] += weighted * value;
      for (std::size_t column = 0; column <= row; ++column)
        normal_[row][column] += weighted * coefficients[column];
    }
  }

  ICRX_HD void hold_near(std::size_t unknown, float value, float weight) {
    normal_[unknown][unknown] += weight;
    target_[unknown] += weight * value;
  }

  // By elimination without pivoting, which the damping of the diagonal makes safe. Call it once.
  ICRX_HD Vector solve(float damping) {
    for (std::size_t row = 0; row < unknowns_; ++row)
      normal_[row][row] += damping * normal_[row][row] + 1e-12F;
    for (std::size_t pivot = unknowns_; pivot-- > 1;) {
      for (std::size_t row = 0; row < pivot; ++row) {
        const float factor = normal_[pivot][row] / normal_[pivot][pivot];
        target_[row] -= factor * target_[pivot];
        for (std::size_t column = 0; column <= row; ++column)
          normal_[row][column] -= factor * normal_[pivot][column];
      }
    }
    Vector solution{};
    for (std::size_t row = 0; row < unknowns_; ++row) {
      float rest = target_[row];
      for (std::size_t column = 0; column < row; ++column) rest -= normal_[row][column] * solution[column];
      solution[row] = rest / normal_[row][row];
    }
    return solution;
  }

 private:
  std::size_t unknowns_;
  std::array<Vector, kMost> normal_;  // the lower triangle
  Vector target_;
};

}  // namespace icrx
