#pragma once

// Sets and learns the errors of kernels/evidence/errors.hpp.

#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "kernels/evidence/errors.hpp"

namespace icrx {

inline constexpr double kSnBinWidth = 0.6;  // in the natural logarithm

std::size_t sn_bin_of(const Peak& peak);

bool is_at_widest(const Spread& spread);

// One step of expectation-maximisation.
void refit(Spread& spread, const SpreadSums& sums);
void refit(Spreads& spreads, const ByError<SpreadSums>& sums);

struct CalibrationAccuracy {
  double scatter_ppm = 0;  // from peak to peak
  double shared_ppm = 0;   // the same for the peaks of one isotope pattern
  // The share of peaks whose errors are kOutlierWidth times as wide.
  double outlier_share = 0.04;
};

std::vector<NominalError> nominal_errors(std::span<const Peak> peaks, const CalibrationAccuracy& accuracy);

}  // namespace icrx
