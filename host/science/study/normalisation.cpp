#include "host/science/study/normalisation.hpp"

#include <algorithm>
#include <numeric>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// Of an even number, the mean of the middle two, as in any statistics program.
double interpolated_median(std::vector<double> values) {
  if (values.empty()) return 1;
  const auto upper = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, upper);
  return values.size() % 2 == 1 ? *upper : std::midpoint(*std::max_element(values.begin(), upper), *upper);
}

double divisor_of(std::vector<double> values, Normalisation method) {
  if (values.empty() || method == Normalisation::kNone) return 1;
  if (method == Normalisation::kMax) return std::ranges::max(values) / 100;
  if (method == Normalisation::kMedian) return interpolated_median(std::move(values));
  return std::accumulate(values.begin(), values.end(), 0.0) /
         (method == Normalisation::kMean ? static_cast<double>(values.size()) : 100);
}

}  // namespace

Normaliser::Normaliser(std::span<const Intensities> rows, Normalisation method) {
  if (rows.empty() || method == Normalisation::kBinary) return;
  for (std::size_t s = 0; s < rows.front().size(); ++s) {
    std::vector<double> values;
    for (const Intensities row : rows) {
      if (!std::isnan(row[s])) values.push_back(row[s]);
    }
    const double divisor = divisor_of(std::move(values), method);
    divisors_.push_back(divisor > 0 ? divisor : 1);
  }
  if (method == Normalisation::kQuotient) divide_by_quotients(rows);
}

// Formulas that most samples lack would bring the detection limit into the ratios.
void Normaliser::divide_by_quotients(std::span<const Intensities> rows) {
  const std::vector<double> usual = values_of(rows, [&](Intensities row) {
    std::vector<double> present;
    for (std::size_t s = 0; s < row.size(); ++s) {
      if (row[s] > 0) present.push_back(row[s] / divisors_[s]);
    }
    return 2 * present.size() > row.size() ? interpolated_median(present) : 0;
  });
  for (std::size_t s = 0; s < divisors_.size(); ++s) {
    std::vector<double> quotients;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      if (usual[r] > 0 && rows[r][s] > 0) quotients.push_back(rows[r][s] / divisors_[s] / usual[r]);
    }
    divisors_[s] *= interpolated_median(std::move(quotients));
  }
}

}  // namespace icrx
