#include "host/science/study/merged_list.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/calibration/mass_alignment.hpp"

namespace icrx {
namespace {

// Unresolved neighbours pull a peak alike in every sample, so averaging removes only part of its error.
constexpr float kSystematicErrorShare = 0.5F;
// Peaks of one sample alone are mostly noise in a large study, and would soon outnumber the rest.
constexpr std::size_t kLeastRoomForLonePeaks = 20'000;
// A peak within half a width of one that ten times as many samples show is that ion, badly measured.
constexpr double kUnresolvedWidths = 0.5;
constexpr double kAgreeingSigmas = 2;
constexpr int kOutnumbering = 10;

void merge_into(Peak& merged, const Peak& own) {
  const double merged_weight = 1 / square<double>(merged.sigma_ppm);
  const double own_weight = 1 / square<double>(own.sigma_ppm);
  const double mz = std::lerp(merged.mz, own.mz, own_weight / (merged_weight + own_weight));
  const auto samples = static_cast<std::uint16_t>(std::min(merged.samples + 1, int{UINT16_MAX}));
  const float floor_ppm = std::min(merged.sigma_ppm, kSystematicErrorShare * own.sigma_ppm);
  // Samples that disagree beyond their errors hold unresolved ions in different shares.
  const double excess =
      square(ppm_above(own.mz, merged.mz)) - square(kAgreeingSigmas) * (1 / merged_weight + 1 / own_weight);
  const auto blend_ppm = static_cast<float>(std::sqrt(std::lerp(
      square<double>(merged.blend_ppm), std::max(excess, square<double>(own.blend_ppm)), 1.0 / samples)));
  if (own.intensity > merged.intensity) merged = own;
  merged.blend_ppm = blend_ppm;
  merged.mz = mz;
  merged.samples = samples;
  merged.sigma_ppm = std::max(static_cast<float>(1 / std::sqrt(merged_weight + own_weight)), floor_ppm);
}

bool is_stray_of(const Peak& peak, const Peak& other) {
  return other.samples >= kOutnumbering * peak.samples &&
         std::abs(ppm_above(peak.mz, other.mz)) < kUnresolvedWidths * other.fwhm_ppm();
}

}  // namespace

void MergedList::add(std::span<const Peak> peaks, bool is_calibrated) {
  require(is_sorted_by_mz(peaks), "a sample must be in order of m/z");
  const std::optional<MassOffset> measured = measure_offset(peaks, peaks_);
  if (!measured && !is_calibrated && !peaks_.empty()) return;
  const MassOffset offset = measured.value_or(assumed_offset());
  const std::vector<std::int32_t> matches = match_peaks(peaks, peaks_, offset);
  const double noise = noise_level(peaks);
  const auto known = std::ssize(peaks_);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const Peak& peak = peaks[i];
    if (!peak.is_ion()) continue;
    const Peak own{.mz = offset.removed_from(peak.mz),
                   .intensity = peak.intensity / noise,
                   .sn = peak.sn,
                   .resolving_power = peak.resolving_power,
                   .sigma_ppm = peak.sigma_ppm,
                   .blend_ppm = peak.blend_ppm,
                   .flags = static_cast<std::uint16_t>(peak.flags & ~kExtrapolated)};
    if (matches[i] == kNoMatch) {
      peaks_.push_back(own);
    } else {
      merge_into(peaks_[static_cast<std::size_t>(matches[i])], own);
    }
  }
  // A mean moves so little that it passes a neighbour only now and then, which an insertion puts right.
  const auto added = peaks_.begin() + known;
  for (auto at = peaks_.begin(); (at = std::is_sorted_until(at, added, kIsLighter)) != added;)
    std::rotate(std::upper_bound(peaks_.begin(), at, *at, kIsLighter), at, at + 1);
  std::inplace_merge(peaks_.begin(), added, peaks_.end(), kIsLighter);
}

std::vector<Peak> MergedList::peaks() const {
  std::vector<Peak> kept;
  std::vector<std::size_t> lone;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    const Peak& peak = peaks_[i];
    if ((i > 0 && is_stray_of(peak, peaks_[i - 1])) ||
        (i + 1 < peaks_.size() && is_stray_of(peak, peaks_[i + 1])))
      continue;
    if (peak.samples > 1) {
      kept.emplace_back(peak).sigma_ppm = std::max(peak.sigma_ppm, peak.blend_ppm);
    } else {
      lone.push_back(i);
    }
  }
  for (const std::size_t i : greatest(lone, std::max(kept.size(), kLeastRoomForLonePeaks),
                                      [&](std::size_t own) { return peaks_[own].sn; }))
    kept.push_back(peaks_[i]);
  sort_by_mz(kept);
  return kept;
}

}  // namespace icrx
