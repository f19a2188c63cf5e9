#include "host/science/stitching/stitch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/large_vector.hpp"
#include "host/science/stitching/agreement.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A segment is trimmed where its window passes less than the first share. Below the second its intensities
// are flagged, and no correction goes beyond the third.
constexpr double kTrimShare = 0.005;
constexpr double kEdgeShare = 0.2;
constexpr double kLowestCorrectedShare = 0.02;
constexpr double kNestedShare = 0.95;
constexpr double kCutReachDa = 0.6;  // just over half a dalton, so that it holds a gap between two clusters

MzRange range_above(const Transmission& window, double share) {
  const double edges = std::log(1 / share - 1);
  return {window.half_height.low - edges * window.low_edge_da,
          window.half_height.high + edges * window.high_edge_da};
}

// Where two neighbours are equally far down their edges.
double crossing_mz(const Transmission& lower, const Transmission& upper) {
  return (lower.half_height.high * upper.low_edge_da + upper.half_height.low * lower.high_edge_da) /
         (lower.high_edge_da + upper.low_edge_da);
}

// The middle of the widest gap within a dalton, so that no error of calibration doubles or loses a peak.
double cut_near(double mz, const SegmentPeaks& lower, const SegmentPeaks& upper) {
  const MzRange reach{mz - kCutReachDa, mz + kCutReachDa};
  std::vector<double> taken{reach.low, reach.high};
  for (const SegmentPeaks* segment : {&lower, &upper}) {
    for (const Peak& peak : segment->peaks) {
      if (reach.contains(peak.mz)) taken.push_back(peak.mz);
    }
  }
  std::sort(taken.begin(), taken.end());
  MzRange widest;
  for (std::size_t i = 1; i < taken.size(); ++i) {
    if (taken[i] - taken[i - 1] > widest.width()) widest = {taken[i - 1], taken[i]};
  }
  return widest.centre();
}

void check_neighbours(const SegmentPeaks& lower, const Transmission& lower_window, const SegmentPeaks& upper,
                      const Transmission& upper_window, Warnings& warnings) {
  const MzRange a = lower_window.half_height;
  const MzRange b = upper_window.half_height;
  if (a.overlap(b).width() > kNestedShare * std::min(a.width(), b.width())) {
    throw SeveralSamples(
        upper.name,
        fmt::format("its window, m/z {:.0f} to {:.0f}, and that of {}, {:.0f} to {:.0f}, lie one within the "
                    "other, so they cannot be stitched",
                    b.low, b.high, lower.name, a.low, a.high));
  }
  const MzRange gap{range_above(lower_window, kEdgeShare).high, range_above(upper_window, kEdgeShare).low};
  if (gap.width() > 0) {
    warnings.push_back(
        {WarningCode::kGapBetweenWindows,
         fmt::format("gap from m/z {:.1f} to {:.1f}, between {} and {}: peaks there are weak or missing",
                     gap.low, gap.high, lower.name, upper.name)});
  }
}

void refuse_different_samples(
    const std::vector<SegmentPeaks>& segments,
    const std::function<std::optional<std::string>(std::size_t)>& why_not_with_previous) {
  std::vector<std::optional<std::string>> reasons(segments.size());
  for_each_in_parallel(segments.size() - 1,
                       [&](std::size_t s) { reasons[s + 1] = why_not_with_previous(s + 1); });
  for (std::size_t s = 1; s < segments.size(); ++s) {
    if (const std::optional<std::string>& reason = reasons[s]) {
      throw SeveralSamples(segments[s].name, fmt::format("it and {} are not two windows on one sample: {}",
                                                         segments[s - 1].name, *reason));
    }
  }
}

}  // namespace

double SegmentPlacement::attenuation(double mz) const {
  return transmission ? transmission->gain * std::max(transmission->window_at(mz), kLowestCorrectedShare) : 1;
}

StitchedSpectrum stitch(const std::vector<SegmentPeaks>& segments, Warnings& warnings) {
  require_sorted_segments(segments);
  if (segments.size() == 1) {
    const std::vector<Peak>& peaks = segments.front().peaks;
    return {peaks, {{std::nullopt, {peaks.front().mz, peaks.back().mz}}}};
  }
  const std::vector<Transmission> windows = fit_transmissions(segments);
  StitchedSpectrum spectrum;
  std::vector<std::span<const Peak>> kept_peaks;
  std::vector<std::size_t> starts{0};
  double previous_cut = 0;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    double cut = INFINITY;
    if (s + 1 < segments.size()) {
      check_neighbours(segments[s], windows[s], segments[s + 1], windows[s + 1], warnings);
      cut = std::max(cut_near(crossing_mz(windows[s], windows[s + 1]), segments[s], segments[s + 1]),
                     previous_cut);
    }
    const MzRange kept = range_above(windows[s], kTrimShare).overlap({previous_cut, cut});
    spectrum.placements.push_back({windows[s], kept});
    previous_cut = cut;
    const std::vector<Peak>& peaks = segments[s].peaks;
    const auto first = std::partition_point(peaks.begin(), peaks.end(),
                                            [&](const Peak& peak) { return peak.mz < kept.low; });
    kept_peaks.emplace_back(first, std::partition_point(first, peaks.end(), [&](const Peak& peak) {
                              return peak.mz < kept.high;
                            }));
    starts.push_back(starts.back() + kept_peaks.back().size());
  }
  spectrum.peaks = large_vector<Peak>(starts.back());
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    std::size_t next = starts[s];
    for (Peak peak : kept_peaks[s]) {
      peak.intensity /= spectrum.placements[s].attenuation(peak.mz);
      peak.segment = static_cast<std::int32_t>(s);
      if (windows[s].window_at(peak.mz) < kEdgeShare) peak.flags |= kWindowEdge;
      spectrum.peaks[next++] = peak;
    }
  });
  return spectrum;
}

StitchedSpectrum stitch_one_sample(const std::vector<SegmentPeaks>& segments, Warnings& warnings) {
  require(!segments.empty(), "a stage needs a segment");
  refuse_different_samples(segments,
                           [&](std::size_t s) { return why_not_windows(segments[s - 1], segments[s]); });
  StitchedSpectrum spectrum = stitch(segments, warnings);
  refuse_different_samples(segments, [&](std::size_t s) {
    const auto lost = why_not_replaced(segments[s - 1], segments[s], spectrum.placements[s].kept);
    return lost ? lost : why_not_replaced(segments[s], segments[s - 1], spectrum.placements[s - 1].kept);
  });
  return spectrum;
}

}  // namespace icrx
