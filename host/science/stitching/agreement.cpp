#include "host/science/stitching/agreement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/science/calibration/mass_alignment.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "host/science/stitching/window_observations.hpp"

namespace icrx {
namespace {

// Windows that share more than this of the narrower one add nothing to each other.
constexpr double kMostSharedRange = 0.8;
constexpr double kStrayPeakShare = 0.05;  // at each end of a list
constexpr std::size_t kLeastPeaksForRange = 10;

// A peak is compared if both spectra should show it at this S/N, where noise changes its height by under 10%.
constexpr double kComparedSn = 15;
constexpr std::size_t kComparedPerNominalMass = 6;
constexpr std::size_t kComparedPerRepeat = 300;
constexpr int kLeastPeaksForGain = 4;
constexpr double kMostHeightFactor = 2;
// Far down the edge of a window, heights change too quickly to compare.
constexpr double kMostSnRatioOfWindows = 2;
// Simulated windows on one sample had at most 2% of their peaks beyond it, and two similar oils 28%.
constexpr double kMostDisagreeingShare = 0.2;
// Real windows that meet only on their edges share a few dozen tall peaks, and up to half of those disagreed.
constexpr double kLeastComparedPeaks = 50;

struct PeakComparison {
  double compared = 0;
  double disagreeing = 0;

  [[nodiscard]] bool tells_apart() const {
    return compared >= kLeastComparedPeaks && disagreeing > kMostDisagreeingShare * compared;
  }
  [[nodiscard]] std::string text() const {
    return fmt::format(
        "{:.0f}% of the tall peaks of one are missing from the other, or of quite another height",
        100 * disagreeing / compared);
  }
};

// The two stretches may differ by a gain, which their tallest peaks show.
void compare_stretches(std::span<const Peak> first, std::span<const Peak> second, std::size_t count,
                       double most_sn_ratio, const MassOffset& offset, PeakComparison& sums) {
  const std::array<std::vector<Peak>, 2> tall{tallest_in_order(first, count),
                                              tallest_in_order(second, count)};
  const std::size_t both = std::min(tall[0].size(), tall[1].size());
  for (const std::vector<Peak>& own : tall) {
    if (std::count_if(own.begin(), own.end(), [](const Peak& peak) { return peak.sn >= kComparedSn; }) <
        kLeastPeaksForGain)
      return;
  }
  std::array<double, 2> level{};
  for (std::size_t side = 0; side < 2; ++side) {
    for (const Peak& peak : tallest_in_order(tall[side], both)) level[side] += peak.intensity;
  }
  const double sn_ratio = (level[0] / noise_level(tall[0])) / (level[1] / noise_level(tall[1]));
  if (std::max(sn_ratio, 1 / sn_ratio) > most_sn_ratio) return;
  for (std::size_t side = 0; side < 2; ++side) {
    const std::span<const Peak> others = side == 0 ? second : first;
    const double others_noise = noise_level(tall[1 - side]);
    for (const Peak& peak : tall[side]) {
      const double expected = peak.intensity * level[1 - side] / level[side];
      if (peak.sn < kComparedSn || expected < kComparedSn * others_noise) continue;
      const double mz = peak.mz - (side == 0 ? 1 : -1) * ppm_to_da(offset.ppm_at(peak.mz), peak.mz);
      const Peak& other = others[nearest_peak(others, mz)];
      const bool agrees = std::abs(ppm_above(other.mz, mz)) < std::max(peak.fwhm_ppm(), other.fwhm_ppm()) &&
                          std::abs(std::log(other.intensity / expected)) < std::log(kMostHeightFactor);
      sums.compared += 1;
      sums.disagreeing += agrees ? 0 : 1;
    }
  }
}

std::span<const Peak> take_nominal_mass(std::span<const Peak>& rest, long mass) {
  const auto end_of = [&](long own) {
    return std::partition_point(rest.begin(), rest.end(),
                                [&](const Peak& peak) { return nominal_mass(peak.mz) <= own; });
  };
  const std::span<const Peak> taken{end_of(mass - 1), end_of(mass)};
  rest = {end_of(mass), rest.end()};
  return taken;
}

// Mass by mass, because the ratio changes along the edge of a window.
PeakComparison compare_overlap(std::span<const Peak> lower, std::span<const Peak> upper, double most_sn_ratio,
                               const MassOffset& offset) {
  PeakComparison sums;
  while (!lower.empty() && !upper.empty()) {
    const long mass = nominal_mass(std::max(lower.front().mz, upper.front().mz));
    const std::span<const Peak> first = take_nominal_mass(lower, mass);
    compare_stretches(first, take_nominal_mass(upper, mass), kComparedPerNominalMass, most_sn_ratio, offset,
                      sums);
  }
  return sums;
}

// Noise lies all over the detected range, so only peaks well above it show a window.
MzRange central_range(std::span<const Peak> peaks) {
  std::vector<double> mz;
  for (const Peak& peak : peaks) {
    if (peak.is_ion() && peak.sn >= kComparedSn) mz.push_back(peak.mz);
  }
  if (mz.size() < kLeastPeaksForRange) mz = values_of(peaks, [](const Peak& peak) { return peak.mz; });
  return {quantile(mz, kStrayPeakShare), quantile(mz, 1 - kStrayPeakShare)};
}

std::optional<std::string> why_overlap_disagrees(const SegmentPeaks& first, const SegmentPeaks& second,
                                                 double most_sn_ratio) {
  PeakComparison sums = compare_overlap(first.peaks, second.peaks, most_sn_ratio, {});
  // Without recalibration, they may only be shifted against each other.
  if (const auto offset = sums.tells_apart() ? measure_offset(first.peaks, second.peaks) : std::nullopt)
    sums = compare_overlap(first.peaks, second.peaks, most_sn_ratio, *offset);
  return sums.tells_apart() ? std::optional{"where they overlap, " + sums.text()} : std::nullopt;
}

}  // namespace

std::string lie_within(const MzRange& first, const MzRange& second) {
  return fmt::format(
      "their peaks, from m/z {:.0f} to {:.0f} and from {:.0f} to {:.0f}, lie one within the other", first.low,
      first.high, second.low, second.high);
}

std::optional<std::string> why_not_windows(const SegmentPeaks& lower, const SegmentPeaks& upper) {
  const MzRange a = central_range(lower.peaks);
  const MzRange b = central_range(upper.peaks);
  if (!(lower.isolation && upper.isolation) &&
      a.overlap(b).width() > kMostSharedRange * std::min(a.width(), b.width()))
    return lie_within(a, b);
  return why_overlap_disagrees(lower, upper, kMostSnRatioOfWindows);
}

std::optional<std::string> why_not_nested(const SegmentPeaks& first, const SegmentPeaks& second) {
  return why_overlap_disagrees(first, second, INFINITY);
}

std::optional<std::string> why_not_replaced(const SegmentPeaks& segment, const SegmentPeaks& neighbour,
                                            const MzRange& replaced) {
  // Without recalibration, the two may be shifted against each other.
  constexpr double kLeastReachPpm = 3;
  const std::vector<LogLevel> ratios = overlap_ratios(neighbour.peaks, segment.peaks);
  const double sensitivity = ratios.empty()
                                 ? 1
                                 : std::exp(median(values_of(ratios, std::mem_fn(&LogLevel::value)))) *
                                       noise_level(tallest_in_order(segment.peaks, kComparedPerRepeat)) /
                                       noise_level(tallest_in_order(neighbour.peaks, kComparedPerRepeat));
  PeakComparison sums;
  for (const Peak& peak : segment.peaks) {
    if (!peak.is_ion() || peak.sn < 2 * kComparedSn || !replaced.contains(peak.mz)) continue;
    const Peak& other = neighbour.peaks[nearest_peak(neighbour.peaks, peak.mz)];
    // A less sensitive window cannot be expected to show it.
    if (peak.sn * sensitivity < kComparedSn) continue;
    sums.compared += 1;
    sums.disagreeing +=
        std::abs(ppm_above(other.mz, peak.mz)) > std::max(peak.fwhm_ppm(), kLeastReachPpm) ? 1 : 0;
  }
  if (!sums.tells_apart()) return std::nullopt;
  return fmt::format("stitching would lose {:.0f} tall peaks of one that the other lacks", sums.disagreeing);
}

std::optional<Disagreement> disagreement_of_repeats(std::span<const Peak> first,
                                                    std::span<const Peak> second) {
  // Repeats are compared on short, unaligned transforms, in which space charge alone spoiled 10% of the
  // peaks.
  constexpr double kConclusiveShare = 0.35;
  PeakComparison sums;
  compare_stretches(first, second, kComparedPerRepeat, INFINITY, {}, sums);
  if (!sums.tells_apart()) return std::nullopt;
  return Disagreement{sums.text(), sums.disagreeing > kConclusiveShare * sums.compared};
}

}  // namespace icrx
