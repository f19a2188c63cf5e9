#include "host/science/assignment/measurement_errors.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/chemistry/isotope_evidence.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr float kLowestBinSn = 3;
constexpr double kLowestBinMz = 120;
constexpr double kMzBinWidth = 0.22;  // in the natural logarithm

// An estimate starts from this many observations of the nominal value.
constexpr double kSpreadPseudoCount = 15;
constexpr double kNarrowestSpread = 0.25;
constexpr double kWidestSpread = 3;

// Space charge shifts the tallest ion clouds against the rest. Base peaks 15 to 40 times taller than the
// hundredth peak were 0.3 to 0.7 ppm off in real lists.
constexpr std::size_t kTallRank = 100;
constexpr double kPpmPerDoubling = 0.08;
// They also outlast their isotopologues, whose ratios were then low by up to a half.
constexpr double kRatioScatterPerDoubling = 0.08;
constexpr double kTallOutlierShare = 0.3;

// Beyond the last calibrant.
constexpr double kExtrapolationFactor = 3;

}  // namespace

std::size_t sn_bin_of(const Peak& peak) {
  return static_cast<std::size_t>(
      clamped(natural_log(peak.sn * (1 / kLowestBinSn)) * (1 / kSnBinWidth), 0.0, kSnBins - 1.0));
}

bool is_at_widest(const Spread& spread) { return spread.width() > 0.99 * kWidestSpread; }

void refit(Spread& spread, const SpreadSums& sums) {
  if (sums.count.value() == 0) return;
  const double weight = sums.weight.value();
  const double centre = sums.first.value() / (weight + kSpreadPseudoCount);
  const double squares = sums.second.value() - 2 * centre * sums.first.value() + square(centre) * weight;
  // Dividing by the weights, and not the count, has the same fixed point and reaches it sooner.
  const double width = std::sqrt((squares + kSpreadPseudoCount) / (weight + kSpreadPseudoCount));
  spread = {static_cast<float>(centre),
            static_cast<float>(1 / std::clamp(width, kNarrowestSpread, kWidestSpread))};
}

void refit(Spreads& spreads, const ByError<SpreadSums>& sums) {
  for (std::size_t bin = 0; bin < kSnBins; ++bin) {
    refit(spreads.mass[bin], sums.mass[bin]);
    refit(spreads.isotopologue_mass[bin], sums.isotopologue_mass[bin]);
    refit(spreads.isotopologue_ratio[bin], sums.isotopologue_ratio[bin]);
  }
  for (std::size_t bin = 0; bin < kMzBins; ++bin) refit(spreads.mass_by_mz[bin], sums.mass_by_mz[bin]);
  refit(spreads.abundance, sums.abundance);
}

std::vector<NominalError> nominal_errors(std::span<const Peak> peaks, const CalibrationAccuracy& accuracy) {
  float tall_sn = INFINITY;
  for (const std::size_t i : tallest_positions(peaks, std::min(kTallRank, peaks.size() / 2 + 1)))
    tall_sn = std::min(tall_sn, peaks[i].sn);
  std::vector<NominalError> errors(peaks.size());
  for_each_in_parallel(peaks.size(), [&](std::size_t i) {
    const Peak& peak = peaks[i];
    const double doublings = peak.sn > tall_sn ? std::log2(peak.sn / tall_sn) : 0;
    const double tall_ppm = kPpmPerDoubling * doublings;
    const double own_ppm =
        std::sqrt(square<double>(peak.sigma_ppm) + square(accuracy.scatter_ppm) + square(tall_ppm));
    const double shared_ppm =
        accuracy.shared_ppm * ((peak.flags & kExtrapolated) != 0 ? kExtrapolationFactor : 1);
    const double mz_bin =
        clamped(natural_log(static_cast<float>(peak.mz * (1 / kLowestBinMz))) * (1 / kMzBinWidth), 0.0,
                kMzBins - 1.0);
    errors[i] = {static_cast<float>(own_ppm),
                 static_cast<float>(shared_ppm),
                 static_cast<float>(std::sqrt(square(own_ppm) + square(shared_ppm))),
                 static_cast<float>(peak.sn > tall_sn ? std::max(accuracy.outlier_share, kTallOutlierShare)
                                                      : accuracy.outlier_share),
                 static_cast<float>(
                     std::sqrt(square(kUsualRatioScatter) + square(kRatioScatterPerDoubling * doublings))),
                 static_cast<std::uint8_t>(sn_bin_of(peak)),
                 static_cast<std::uint8_t>(mz_bin)};
  });
  return errors;
}

}  // namespace icrx
