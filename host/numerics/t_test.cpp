#include "host/numerics/t_test.hpp"

#include <cmath>
#include <numeric>
#include <unsupported/Eigen/SpecialFunctions>

#include "kernels/portability.hpp"

namespace icrx {

PairedTest paired_t_test(const std::vector<double>& differences) {
  PairedTest test{differences.size()};
  if (differences.empty()) return test;
  const auto count = static_cast<double>(differences.size());
  const double mean = std::accumulate(differences.begin(), differences.end(), 0.0) / count;
  test.mean = mean;
  double squares = 0;
  for (const double difference : differences) squares += square(difference - mean);
  if (squares < 1e-20 * count) return test;
  const double freedom = count - 1;
  const double t = mean / std::sqrt(squares / freedom / count);
  test.t = t;
  test.p = Eigen::numext::betainc(freedom / 2, 0.5, freedom / (freedom + t * t));
  return test;
}

}  // namespace icrx
