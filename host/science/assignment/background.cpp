#include "host/science/assignment/background.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/science/chemistry/elements.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Each share starts from this many peaks, which matter only in a short list.
constexpr double kSharePseudoCount = 20;
constexpr double kPriorNoiseShare = 0.05;
constexpr double kPriorUnknownShare = 0.05;
// A sample that seems fully explained still has a few strays, which chance matches have hidden.
constexpr double kLeastStrayShare = 0.003;
constexpr double kPriorNextChargeShare = 0.1;

// Side lobes of the common apodization functions are under 8% of their peak, and fade within 10 widths. Their
// heights span about three natural-log units.
constexpr double kTallestLobeShare = 0.08;
constexpr double kLobeReachWidths = 10;
constexpr double kLobeLogHeights = 3;
constexpr double kLeastParentSn = 50;
constexpr double kPriorLobesPerParent = 0.05;

}  // namespace

Background::Background(std::span<const Peak> peaks) : surroundings_(peaks.size()) {
  for_each_in_parallel(peaks.size(), [&](std::size_t i) {
    const std::size_t sn_bin = sn_bin_of(peaks[i]);
    const std::size_t recurrence =
        std::min<std::size_t>(std::bit_width(peaks[i].samples - 1U), kShareBins / kSnBins - 1);
    surroundings_[i].sn_bin = static_cast<std::uint8_t>(sn_bin);
    surroundings_[i].share_bin = static_cast<std::uint8_t>(recurrence * kSnBins + sn_bin);
  });
  run_side_by_side({[&] { find_taller_neighbours(peaks); }, [&] { measure_densities(peaks); },
                    [&] { measure_crowding(peaks); }});
}

// Counts the peaks of each S/N bin within half a period of CH2 to either side.
void Background::measure_densities(std::span<const Peak> peaks) {
  std::array<int, kSnBins> nearby{};
  for (std::size_t i = 0, first = 0, end = 0; i < peaks.size(); ++i) {
    for (; end < peaks.size() && peaks[end].mz < peaks[i].mz + kCH2Da / 2; ++end)
      ++nearby[surroundings_[end].sn_bin];
    for (; peaks[first].mz < peaks[i].mz - kCH2Da / 2; ++first) --nearby[surroundings_[first].sn_bin];
    surroundings_[i].density = static_cast<float>(nearby[surroundings_[i].sn_bin] / (kCH2Da * kSnBinWidth));
  }
}

void Background::measure_crowding(std::span<const Peak> peaks) {
  constexpr std::size_t kStretchPeaks = 400;
  constexpr std::size_t kDefectBins = 32;
  // With these, a lone peak gets the crowding of a usual spectrum, where ions fill a quarter of each dalton.
  constexpr double kBinPseudoCount = 0.5;
  constexpr double kStretchPseudoCount = 11;
  const auto bin_of = [](const Peak& peak) {
    const double kendrick_mass = peak.mz * (14 / kCH2Da);
    return static_cast<std::size_t>((kendrick_mass - std::floor(kendrick_mass)) * kDefectBins) % kDefectBins;
  };
  std::size_t i = 0;
  for (const std::span<Surroundings> stretch : even_parts(surroundings_, kStretchPeaks)) {
    std::array<int, kDefectBins> counts{};
    for (const Peak& peak : peaks.subspan(i, stretch.size())) ++counts[bin_of(peak)];
    const double scale = kDefectBins / (static_cast<double>(stretch.size()) + kStretchPseudoCount);
    for (Surroundings& own : stretch)
      own.crowding = static_cast<float>(scale * (counts[bin_of(peaks[i++])] + kBinPseudoCount));
  }
}

void Background::find_taller_neighbours(std::span<const Peak> peaks) {
  constexpr std::size_t kMostLobes = 20;  // on each side
  for (std::size_t parent = 0; parent < peaks.size(); ++parent) {
    if (peaks[parent].sn < kLeastParentSn) continue;
    parents_ += 1;
    const double reach_da = kLobeReachWidths * ppm_to_da(peaks[parent].fwhm_ppm(), peaks[parent].mz);
    for (std::size_t i = parent - std::min(parent, kMostLobes);
         i < std::min(parent + kMostLobes, peaks.size()); ++i) {
      if (std::abs(peaks[i].mz - peaks[parent].mz) < reach_da &&
          peaks[i].intensity < kTallestLobeShare * peaks[parent].intensity)
        surroundings_[i].lobe_density += static_cast<float>(1 / (2 * reach_da * kLobeLogHeights));
    }
  }
}

BackgroundShares Background::prior_shares() const {
  BackgroundShares shares = shares_from({});
  shares.lobes_per_parent = static_cast<float>(kPriorLobesPerParent);
  return shares;
}

BackgroundShares Background::shares_from(const BackgroundCounts& counts) const {
  BackgroundShares shares;
  for (std::size_t bin = 0; bin < kShareBins; ++bin) {
    const BackgroundCounts::Bin& own = counts.bins[bin];
    const auto share = [&](const FixedSum& count, double prior) {
      return static_cast<float>(
          std::max((count.value() + kSharePseudoCount * prior) / (own.all.value() + kSharePseudoCount),
                   kLeastStrayShare));
    };
    shares.bins[bin] = {share(own.noise, kPriorNoiseShare), share(own.unknown, kPriorUnknownShare),
                        share(own.named, 1 - kPriorNoiseShare - kPriorUnknownShare)};
  }
  float total = 0;
  double prior = kSharePseudoCount;
  for (std::size_t n = 0; n < shares.by_charge.size(); ++n, prior *= kPriorNextChargeShare)
    total += shares.by_charge[n] = static_cast<float>(counts.unknown_by_charge[n].value() + prior);
  for (float& share : shares.by_charge) share /= total;
  shares.lobes_per_parent =
      static_cast<float>((counts.side_lobes.value() + kSharePseudoCount * kPriorLobesPerParent) /
                         (parents_ + kSharePseudoCount));
  return shares;
}

}  // namespace icrx
