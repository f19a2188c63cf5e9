#include "host/science/calibration/reference_match.hpp"

#include <algorithm>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// For each known ion, the tallest peak within reach, on the curve if there is one.
std::vector<Calibrant> tallest_matches(const SegmentPeaks& segment, std::span<const double> reference_mz,
                                       const std::optional<CorrectionCurve>& curve, double reach_ppm) {
  const auto mz_of = [&](const Peak& peak) {
    return curve ? curve->corrected_mz(peak.measured_mz, segment.law) : peak.mz;
  };
  std::vector<Calibrant> matches;
  for (const double true_mz : reference_mz) {
    const MzRange reach = MzRange{true_mz, true_mz}.widened(ppm_to_da(reach_ppm, true_mz));

    const Peak* tallest = nullptr;
    auto peak = std::partition_point(segment.peaks.begin(), segment.peaks.end(),
                                     [&](const Peak& p) { return mz_of(p) < reach.low; });
    for (; peak != segment.peaks.end() && mz_of(*peak) <= reach.high; ++peak) {
      if (peak->is_ion() && (tallest == nullptr || peak->intensity > tallest->intensity)) tallest = &*peak;
    }
    if (tallest != nullptr) matches.push_back(make_calibrant(*tallest, true_mz, segment.law));
  }
  return matches;
}

}  // namespace

std::vector<Calibrant> match_reference_list(const SegmentPeaks& segment,
                                            std::span<const double> reference_mz) {
  constexpr std::size_t kMinMatches = 3;
  constexpr double kReachPpm = 30;  // of the scale that the spacings show
  constexpr double kCloseSigmas = 4;
  constexpr double kLeastClosePpm = 0.5;
  const std::vector<Calibrant> loose = tallest_matches(segment, reference_mz, std::nullopt, kReachPpm);
  if (loose.size() < kMinMatches) return {};
  const double sigma_ppm = median(values_of(loose, [](const Calibrant& c) { return c.sigma_ppm; }));
  const std::vector<Calibrant> close = tallest_matches(segment, reference_mz, CorrectionCurve{loose},
                                                       std::max(kCloseSigmas * sigma_ppm, kLeastClosePpm));
  // Chance matches are spread over the whole reach, so few of them lie on any one curve.
  return close.size() >= std::max(kMinMatches, loose.size() / 2) ? close : std::vector<Calibrant>{};
}

}  // namespace icrx
