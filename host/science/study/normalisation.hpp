#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

namespace icrx {

enum class Normalisation { kSum, kMax, kMedian, kMean, kQuotient, kBinary, kNone };

// A formula's, by sample. NaN where the sample lacks it.
using Intensities = std::span<const double>;

// kSum and kMax give per cent. kQuotient is the probabilistic quotient normalisation of Dieterle et al.,
// Anal. Chem. 2006, 78, 4281: per cent, divided by the sample's median ratio to the median sample.
class Normaliser {
 public:
  Normaliser(std::span<const Intensities> rows, Normalisation method);

  [[nodiscard]] std::optional<double> operator()(Intensities row, std::size_t sample) const {
    if (std::isnan(row[sample])) return std::nullopt;
    return divisors_.empty() ? 1 : row[sample] / divisors_[sample];
  }

 private:
  void divide_by_quotients(std::span<const Intensities> rows);

  std::vector<double> divisors_;  // by sample; none where only presence counts
};

}  // namespace icrx
