#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/base/contracts.hpp"
#include "host/base/numerics/statistics.hpp"

namespace icrx {

enum PeakFlag : std::uint16_t {
  kPickUp = 1,          // radio pick-up, not an ion
  kHarmonic = 2,        // an overtone of a stronger peak, not an ion
  kWindowEdge = 4,      // seen only through the edge of a window, so its intensity is uncertain
  kExtrapolated = 8,    // outside the range of the calibrants
  kShoulder = 16,       // found under a neighbour, by fitting the line shape
  kFiltered = 32,       // below the user's limits on abundance or quality, and so not assigned
  kNoIntensity = 64,    // listed with none; `intensity` is a stand-in
  kNoWidth = 128,       // listed with none; `resolving_power` is a stand-in
  kSideLobe = 256,      // of a taller peak in a list, not an ion
  kSideband = 512,      // beside a taller peak, from the ions' other motions; not an ion
  kBlank = 1024,        // an ion that a blank explains
  kContaminant = 2048,  // a common background ion
  kManual = 4096,       // set or changed by a decision of the user's
};

// Those that peaks.csv shows.
inline constexpr std::array<std::pair<PeakFlag, std::string_view>, 11> kPeakFlagNames{
    {{kPickUp, "pick-up"},
     {kHarmonic, "harmonic"},
     {kSideband, "sideband"},
     {kWindowEdge, "window-edge"},
     {kExtrapolated, "extrapolated"},
     {kSideLobe, "side-lobe"},
     {kShoulder, "flank"},
     {kFiltered, "filtered"},
     {kContaminant, "contaminant"},
     {kManual, "manual"},
     {kBlank, "blank"}}};

struct Peak {
  double mz = 0;
  double frequency_hz = 0;  // 0 for a peak from a list
  double measured_mz = 0;   // before recalibration, once that has begun
  double intensity = 0;
  float sn = 0;
  float resolving_power = 0;
  float sigma_ppm = 0;        // the standard error of the m/z, apart from calibration
  float blend_ppm = 0;        // the standard deviation of the ions under it, by its excess width
  std::int32_t feature = -1;  // its place among the ion-mobility features
  std::int32_t segment = 0;   // from 0, in m/z order
  std::uint16_t flags = 0;
  std::uint16_t samples = 1;       // how many show it, in the merged list of a study
  std::int32_t scan_feature = -1;  // its place in ScanRun::features
  std::uint64_t elution =
      ~std::uint64_t{0};  // a bit for each 64th of a chromatographic run, set where the ion is

  [[nodiscard]] bool is_ion() const {
    return (flags & (kPickUp | kHarmonic | kSideLobe | kSideband | kFiltered)) == 0;
  }
  [[nodiscard]] bool is_in_blank() const { return (flags & kBlank) != 0; }
  [[nodiscard]] double fwhm_ppm() const { return 1e6 / resolving_power; }
  [[nodiscard]] double observed_intensity() const { return (flags & kNoIntensity) != 0 ? 0 : intensity; }
};

// The error that noise, and whatever lies under a peak, give its position. The sample scales it later.
inline float usual_sigma_ppm(const Peak& peak) {
  constexpr double kBestPpm = 0.025;         // a floor, by judgement
  constexpr double kHiddenIonWidths = 0.04;  // tuned
  constexpr double kNoiseWidthsTimesSn = 0.5;
  return static_cast<float>(
      std::sqrt(square(kBestPpm) + square(peak.fwhm_ppm()) *
                                       (square(kHiddenIonWidths) + square(kNoiseWidthsTimesSn / peak.sn))));
}

// In magnitude mode, close lines cancel between them, which makes each narrower and pushes them apart.
inline void allow_for_interference(Peak& peak, double lone_fwhm_ppm) {
  peak.sigma_ppm =
      static_cast<float>(in_quadrature(peak.sigma_ppm, 0.5 * std::max(lone_fwhm_ppm - peak.fwhm_ppm(), 0.0)));
}

// Requires sorted peaks, and at least one.
inline std::size_t nearest_peak(std::span<const Peak> peaks, double mz) {
  auto above = peaks.begin() + first_where(static_cast<Index>(peaks.size()) - 1, [&](Index n) {
                 return peaks[static_cast<std::size_t>(n)].mz >= mz;
               });
  if (above != peaks.begin() && mz - above[-1].mz < above->mz - mz) --above;
  return static_cast<std::size_t>(above - peaks.begin());
}

// The median intensity that an S/N of 1 stands for.
inline double noise_level(std::span<const Peak> peaks) {
  return median(values_of(peaks, [](const Peak& peak) { return peak.intensity / peak.sn; }));
}

inline constexpr auto kIsLighter = [](const Peak& a, const Peak& b) { return a.mz < b.mz; };

inline bool is_sorted_by_mz(std::span<const Peak> peaks) {
  return std::is_sorted(peaks.begin(), peaks.end(), kIsLighter);
}

inline void sort_by_mz(std::vector<Peak>& peaks) {
  if (!is_sorted_by_mz(peaks)) std::stable_sort(peaks.begin(), peaks.end(), kIsLighter);
}

// The peaks of one co-added transient or one list, by rising m/z.
struct SegmentPeaks {
  std::string name;
  MassLaw law;
  std::optional<MzRange> isolation;
  double shots = 1;  // how many were summed, times their accumulation time if every segment records one
  std::vector<Peak> peaks;
};

inline void require_sorted_peaks(std::span<const Peak> peaks) {
  require(!peaks.empty() && is_sorted_by_mz(peaks), "a stage needs peaks, by rising m/z");
}

inline void require_sorted_segments(std::span<const SegmentPeaks> segments) {
  require(!segments.empty(), "a stage needs a segment");
  for (const SegmentPeaks& segment : segments) require_sorted_peaks(segment.peaks);
}

}  // namespace icrx
