#include "host/science/signal/preview.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/reference_peaks.hpp"

namespace icrx {
namespace {

// All of these are judgements.
constexpr std::size_t kMinLines = 8;
// A mixture has a tall line at least every few daltons.
constexpr double kWidestGapDa = 4.5;
constexpr double kWidestGapShare = 0.004;  // of the m/z
constexpr int kHighestOvertone = 5;
constexpr std::size_t kOutnumbering = 10;  // a cluster with so many times fewer lines is a leak
// A repeat with under this share of the other's weight is faint, and must share nearly all of its lines.
constexpr double kFaintRepeatShare = 0.25;
constexpr double kLeastSharedOfFaint = 0.9;
// A recorded window is believed if it holds this much of the signal, or of the occupied range.
constexpr double kLeastSignalInside = 0.5;
constexpr double kLeastRangeInside = 0.6;
// The margins of a band, in daltons or as a share of its width. The preview spectrum misses the weak lines at
// the edges, so an occupied range gets the wider one.
constexpr double kWindowMarginDa = 4.5;
constexpr double kWindowMarginShare = 0.1;
constexpr double kOccupiedMarginDa = 6;
constexpr double kOccupiedMarginShare = 0.2;

struct Cluster {
  MzRange range;
  std::size_t lines;
};

std::vector<Cluster> cluster_lines(const Preview& preview) {
  std::vector<Cluster> clusters;
  for (const Preview::Line& line : preview.lines) {
    const double max_gap = std::max(kWidestGapDa, kWidestGapShare * line.mz);
    if (clusters.empty() || line.mz - clusters.back().range.high > max_gap)
      clusters.push_back({{line.mz, line.mz}, 0});
    clusters.back().range.high = line.mz;
    ++clusters.back().lines;
  }
  return clusters;
}

bool is_overtone_of(const MzRange& range, const MzRange& fundamental) {
  const MzRange wide = fundamental.widened(2);
  for (int order = 2; order <= kHighestOvertone; ++order) {
    if (wide.contains(order * range.low) && wide.contains(order * range.high)) return true;
  }
  return false;
}

// Lines near the threshold come and go between repeats, so they weigh almost nothing.
std::map<long, double> weight_by_dalton(const Preview& preview) {
  std::map<long, double> weights;
  for (const Preview::Line& line : preview.lines)
    weights[std::lround(line.mz)] += std::log(line.sn / kMinReferenceSn);
  return weights;
}

double dot(const std::map<long, double>& a, const std::map<long, double>& b) {
  double sum = 0;
  for (const auto& [dalton, weight] : a) {
    if (const auto other = b.find(dalton); other != b.end()) sum += std::sqrt(weight * other->second);
  }
  return sum;
}

}  // namespace

Preview preview_transient(TransientProcessor& processor, const SampleSource& source,
                          const Acquisition& acquisition) {
  Acquisition start = acquisition;
  start.points = std::min(acquisition.points, kPreviewPoints);
  processor.load(source, plan_full_transform(start, start.detected));
  const std::vector<SpectralPeak> reference_peaks = find_rough_peaks(processor, start.duration_s());
  Preview preview;
  for (const SpectralPeak& reference_peak : reference_peaks)
    preview.lines.push_back({acquisition.law.mz(reference_peak.frequency_hz), reference_peak.sn()});
  std::reverse(preview.lines.begin(), preview.lines.end());
  return preview;
}

std::optional<MzRange> occupied_range(const Preview& preview) {
  if (preview.lines.size() < kMinLines) return std::nullopt;
  const std::vector<Cluster> clusters = cluster_lines(preview);
  const Cluster main = greatest(clusters, 1, [](const Cluster& cluster) { return cluster.lines; }).front();
  MzRange range = main.range;
  for (const Cluster& cluster : clusters) {
    if (kOutnumbering * cluster.lines < main.lines || is_overtone_of(cluster.range, main.range)) continue;
    range = {std::min(range.low, cluster.range.low), std::max(range.high, cluster.range.high)};
  }
  return range;
}

bool shows_same_window(const Preview& a, const Preview& b) {
  constexpr double kMinWeight = 1.5;
  constexpr double kMinSimilarity = 0.75;
  const auto weights_a = weight_by_dalton(a);
  const auto weights_b = weight_by_dalton(b);
  const double total_a = dot(weights_a, weights_a);
  const double total_b = dot(weights_b, weights_b);
  if (std::max(total_a, total_b) < kMinWeight) return true;
  // A faint repeat shows only the tallest lines of a strong one, so it is enough that those are shared.
  const bool a_is_fainter = total_a < total_b;
  const auto& fainter = a_is_fainter ? weights_a : weights_b;
  const auto& stronger = a_is_fainter ? weights_b : weights_a;
  double shared = 0;
  for (const auto& [dalton, weight] : fainter) {
    if (const auto other = stronger.find(dalton); other != stronger.end())
      shared += std::min(weight, 2 * other->second);
  }
  const double fainter_total = std::min(total_a, total_b);
  if (fainter_total < kFaintRepeatShare * std::max(total_a, total_b))
    return shared >= kLeastSharedOfFaint * fainter_total;
  return dot(weights_a, weights_b) >= kMinSimilarity * std::sqrt(total_a * total_b);
}

OverlapVerdict compare_previews(const Preview& a, const Preview& b, const MzRange& shared,
                                double bin_per_da) {
  // Heights are taken against the tallest line nearby, since they fall along the edge of a window.
  constexpr double kNearbyDa = 1.2;
  constexpr double kComparedSn = 2.5 * kMinReferenceSn;
  constexpr double kSameLineBins = 1.5;
  constexpr double kSameLineShare = 1e-5;  // of the m/z, for space charge
  constexpr double kMostHeightFactor = 2.5;
  constexpr double kLeastCompared = 8;
  constexpr double kMostDisagreeingShare = 0.3;
  const auto tallest_near = [](const Preview& own, double mz, double reach_da) {
    double sn = 0;
    for (auto line = std::ranges::lower_bound(own.lines, mz - reach_da, {}, &Preview::Line::mz);
         line != own.lines.end() && line->mz <= mz + reach_da; ++line)
      sn = std::max(sn, line->sn);
    return sn;
  };
  double compared = 0;
  double disagreeing = 0;
  for (const auto& [own, other] : {std::pair{&a, &b}, {&b, &a}}) {
    for (const auto& [mz, sn] : own->lines) {
      if (!shared.contains(mz) || sn < kComparedSn) continue;
      const double expected = sn * tallest_near(*other, mz, kNearbyDa) / tallest_near(*own, mz, kNearbyDa);
      if (expected < kComparedSn) continue;
      const double found = tallest_near(*other, mz, mz * (kSameLineBins * bin_per_da * mz + kSameLineShare));
      compared += 1;
      disagreeing += found * kMostHeightFactor < expected || found > kMostHeightFactor * expected ? 1 : 0;
    }
  }
  if (compared < kLeastCompared) return OverlapVerdict::kOpen;
  return disagreeing > kMostDisagreeingShare * compared ? OverlapVerdict::kOtherSample
                                                        : OverlapVerdict::kSameSample;
}

std::optional<MzRange> confirmed_isolation(const Preview& preview, const Acquisition& acquisition) {
  if (!acquisition.isolation || acquisition.isolation->overlap(acquisition.detected).width() <= 0)
    return std::nullopt;
  if (preview.lines.size() < kMinLines) return acquisition.isolation;
  const MzRange window = acquisition.isolation->widened(2);
  double inside = 0;
  double total = 0;
  for (const Preview::Line& line : preview.lines) {
    total += line.sn;
    inside += window.contains(line.mz) ? line.sn : 0;
  }
  const auto occupied = occupied_range(preview);
  const bool holds_the_ions = inside > kLeastSignalInside * total ||
                              window.overlap(*occupied).width() > kLeastRangeInside * occupied->width();
  return holds_the_ions ? acquisition.isolation : std::nullopt;
}

std::optional<MzRange> segment_range(const Preview& preview, const Acquisition& acquisition) {
  if (const auto window = confirmed_isolation(preview, acquisition)) {
    return window->widened(std::max(kWindowMarginDa, kWindowMarginShare * window->width()));
  }
  if (const auto occupied = occupied_range(preview))
    return occupied->widened(std::max(kOccupiedMarginDa, kOccupiedMarginShare * occupied->width()));
  return std::nullopt;
}

}  // namespace icrx
