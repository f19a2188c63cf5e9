#include "host/science/stitching/segment_roles.hpp"

#include <algorithm>
#include <array>

#include "host/science/stitching/window_observations.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A window that shares more than this with a wider one adds nothing to the range. One that is only read from
// the peaks has less certain ends.
constexpr double kNestedShareOfRecorded = 0.95;
constexpr double kNestedShareOfApparent = 0.85;
constexpr double kLeastWidthShareOfRepeat = 0.5;
// Noise does not reach this, so the count of such peaks rises with both sensitivity and resolving power.
constexpr float kClearPeakSn = 8;
// Of its neighbour's peaks. Both are judgements.
constexpr double kWeakShare = 0.2;
constexpr double kLeastPeaksOfNeighbour = 40;

double clear_peaks(const SegmentPeaks& segment, const MzRange& range) {
  const auto first =
      std::ranges::partition_point(segment.peaks, [&](const Peak& peak) { return peak.mz < range.low; });
  const auto end = std::partition_point(first, segment.peaks.end(),
                                        [&](const Peak& peak) { return peak.mz <= range.high; });
  return static_cast<double>(
      std::count_if(first, end, [](const Peak& peak) { return peak.is_ion() && peak.sn >= kClearPeakSn; }));
}

std::vector<Nesting> find_nestings(std::span<const SegmentPeaks> segments,
                                   const std::vector<MzRange>& windows) {
  std::vector<Nesting> nestings;
  for (std::size_t a = 0; a < windows.size(); ++a) {
    for (std::size_t b = a + 1; b < windows.size(); ++b) {
      const auto [inner, outer] =
          windows[b].width() <= windows[a].width() ? std::pair{b, a} : std::pair{a, b};
      const double least_share =
          segments[a].isolation && segments[b].isolation ? kNestedShareOfRecorded : kNestedShareOfApparent;
      if (windows[a].overlap(windows[b]).width() > least_share * windows[inner].width())
        nestings.push_back(
            {inner, outer, windows[inner].width() > kLeastWidthShareOfRepeat * windows[outer].width()});
    }
  }
  return nestings;
}

// By the halves that face each other, since a sample thins out toward its ends.
bool is_weak_beside(std::span<const SegmentPeaks> segments, const std::vector<MzRange>& windows,
                    std::size_t own, std::size_t neighbour) {
  const auto half_toward = [&](std::size_t s, std::size_t other) {
    const MzRange& window = windows[s];
    return windows[other].centre() > window.centre() ? MzRange{window.centre(), window.high}
                                                     : MzRange{window.low, window.centre()};
  };
  const MzRange near = half_toward(own, neighbour);
  const MzRange theirs = half_toward(neighbour, own);
  const double expected = clear_peaks(segments[neighbour], theirs) * near.width() / theirs.width();
  return near.overlap(theirs).width() > 0 && expected >= kLeastPeaksOfNeighbour &&
         clear_peaks(segments[own], near) < kWeakShare * expected;
}

}  // namespace

const char* name_of(SegmentRole role) {
  constexpr std::array kNames{"window", "weak", "filler", "superseded"};
  return kNames.at(static_cast<std::size_t>(role));
}

SegmentRoles assign_roles(std::span<const SegmentPeaks> segments) {
  SegmentRoles found{std::vector(segments.size(), SegmentRole::kWindow),
                     std::vector<MzRange>(segments.size())};
  for_each_in_parallel(segments.size(), [&](std::size_t s) { found.windows[s] = window_of(segments[s]); });
  found.nestings = find_nestings(segments, found.windows);
  std::vector<SegmentRole>& roles = found.roles;
  for (const auto& [inner, outer, is_repeat] : found.nestings) {
    if (roles[outer] != SegmentRole::kSuperseded && clear_peaks(segments[inner], found.windows[inner]) <=
                                                        clear_peaks(segments[outer], found.windows[inner]))
      roles[inner] = SegmentRole::kSuperseded;
  }
  for (const auto& [inner, outer, is_repeat] : found.nestings) {
    if (roles[inner] != SegmentRole::kSuperseded && roles[outer] == SegmentRole::kWindow)
      roles[outer] = SegmentRole::kFiller;
  }
  for (const std::size_t s : order_by(found.windows, std::mem_fn(&MzRange::centre))) {
    if (roles[s] == SegmentRole::kWindow) found.chain.push_back(s);
  }
  for (std::size_t n = 1; n < found.chain.size(); ++n) {
    const std::array pair{found.chain[n - 1], found.chain[n]};
    for (std::size_t side = 0; side < 2; ++side) {
      if (is_weak_beside(segments, found.windows, pair[side], pair[1 - side]))
        roles[pair[side]] = SegmentRole::kWeakWindow;
    }
  }
  return found;
}

}  // namespace icrx
