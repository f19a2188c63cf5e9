#include "host/science/stitching/stitch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/large_vector.hpp"
#include "host/science/stitching/agreement.hpp"
#include "host/science/stitching/window_observations.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A segment is trimmed where its window passes less than the first share. Below the second its intensities
// are flagged, and no correction goes beyond the third.
constexpr double kTrimShare = 0.005;
constexpr double kEdgeShare = 0.2;
constexpr double kLowestCorrectedShare = 0.02;
constexpr double kLeastFilledDa = 2;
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

// A weak window yields as much as its neighbour can give.
double seam_mz(const SegmentPlacement& lower, const SegmentPlacement& upper) {
  const Transmission& below = lower.transmission.value();
  const Transmission& above = upper.transmission.value();
  if (lower.role == upper.role) return crossing_mz(below, above);
  return upper.role == SegmentRole::kWeakWindow ? range_above(below, kLowestCorrectedShare).high
                                                : range_above(above, kLowestCorrectedShare).low;
}

void place_chain(const std::vector<SegmentPeaks>& segments, const SegmentRoles& plan,
                 std::vector<SegmentPlacement>& placements) {
  const std::vector<std::size_t>& chain = plan.chain;
  if (chain.size() == 1) {
    const std::vector<Peak>& peaks = segments[chain.front()].peaks;
    placements[chain.front()].kept = {{peaks.front().mz, peaks.back().mz}};
    return;
  }
  std::vector<const SegmentPeaks*> links;
  links.reserve(chain.size());
  for (const std::size_t s : chain) links.push_back(&segments[s]);
  const std::vector<Transmission> windows = fit_transmissions(links);
  for (std::size_t n = 0; n < chain.size(); ++n) placements[chain[n]].transmission = windows[n];
  double previous_cut = 0;
  for (std::size_t n = 0; n < chain.size(); ++n) {
    const double cut = n + 1 == chain.size()
                           ? INFINITY
                           : std::max(cut_near(seam_mz(placements[chain[n]], placements[chain[n + 1]]),
                                               *links[n], *links[n + 1]),
                                      previous_cut);
    placements[chain[n]].kept = {range_above(windows[n], kTrimShare).overlap({previous_cut, cut})};
    previous_cut = cut;
  }
}

// The factor by which a filler's peaks are taller than the same ones of the windows, once those are
// corrected.
double gain_of_filler(const SegmentPeaks& filler, const std::vector<SegmentPeaks>& segments,
                      const SegmentRoles& plan, const std::vector<SegmentPlacement>& placements) {
  std::vector<double> log_gains;
  for (const std::size_t s : plan.chain) {
    for (const LogLevel& ratio : overlap_ratios(filler.peaks, segments[s].peaks)) {
      if (plan.windows[s].contains(ratio.mz))
        log_gains.push_back(ratio.value + std::log(placements[s].attenuation(ratio.mz)));
    }
  }
  return std::exp(median(std::move(log_gains)));
}

// The parts of `range` that lie outside all of `covered`, and are worth a seam.
std::vector<MzRange> uncovered_parts(MzRange range, std::vector<MzRange> covered) {
  sort_by_key(covered, std::mem_fn(&MzRange::low));
  covered.push_back({range.high, range.high});
  std::vector<MzRange> parts;
  for (const MzRange& own : covered) {
    if (const MzRange part = range.overlap({0, own.low}); part.width() > kLeastFilledDa)
      parts.push_back(part);
    range.low = std::max(range.low, own.high);
  }
  return parts;
}

// A filler takes over from the windows where they pass less than half.
void place_filler(std::size_t filler, const std::vector<SegmentPeaks>& segments, const SegmentRoles& plan,
                  std::vector<SegmentPlacement>& placements) {
  const SegmentPeaks& own = segments[filler];
  std::vector<MzRange> covered;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    for (const MzRange& kept : placements[s].kept)
      covered.push_back(placements[s].role == SegmentRole::kFiller ? kept : plan.windows[s]);
  }
  const bool is_repeat = std::ranges::any_of(
      plan.nestings, [&](const Nesting& nesting) { return nesting.outer == filler && nesting.is_repeat; });
  std::vector<MzRange> parts = uncovered_parts(
      is_repeat ? plan.windows[filler] : MzRange{own.peaks.front().mz, own.peaks.back().mz}.widened(1),
      covered);
  for (MzRange& part : parts) {
    part = {cut_near(part.low, own, own), cut_near(part.high, own, own)};
    for (SegmentPlacement& other : placements) {
      for (MzRange& kept : other.kept) {
        if (kept.overlap(part).width() > 0)
          kept = kept.centre() < part.centre() ? MzRange{kept.low, part.low} : MzRange{part.high, kept.high};
      }
    }
  }
  if (parts.empty())
    placements[filler].role = SegmentRole::kSuperseded;
  else
    placements[filler] = {Transmission{gain_of_filler(own, segments, plan, placements), {0, 1e9}}, parts,
                          SegmentRole::kFiller};
}

void warn_of_holes(const std::vector<SegmentPeaks>& segments, const SegmentRoles& plan,
                   const std::vector<SegmentPlacement>& placements, Warnings& warnings) {
  for (std::size_t n = 0; n < plan.chain.size(); ++n) {
    const std::size_t s = plan.chain[n];
    if (placements[s].role == SegmentRole::kWeakWindow &&
        placements[s].kept.front().width() > kLeastFilledDa) {
      warnings.push_back(
          {WarningCode::kWeakSegment,
           fmt::format("{}: has far fewer peaks than its neighbour, so most ions from m/z {:.0f} to {:.0f} "
                       "are missing; acquire it again",
                       segments[s].name, placements[s].kept.front().low, placements[s].kept.front().high)});
    }
    if (n == 0) continue;
    const std::size_t lower = plan.chain[n - 1];
    const MzRange gap{range_above(placements[lower].transmission.value(), kEdgeShare).high,
                      range_above(placements[s].transmission.value(), kEdgeShare).low};
    const auto fills_it = [&](const SegmentPlacement& own) {
      return own.role == SegmentRole::kFiller && own.keeps(gap.centre());
    };
    if (gap.width() <= 0 || std::ranges::any_of(placements, fills_it)) continue;
    warnings.push_back(
        {WarningCode::kGapBetweenWindows,
         fmt::format("gap from m/z {:.1f} to {:.1f}, between {} and {}: peaks there are weak or missing",
                     gap.low, gap.high, segments[lower].name, segments[s].name)});
  }
}

std::vector<Peak> kept_peaks(const std::vector<SegmentPeaks>& segments,
                             const std::vector<SegmentPlacement>& placements) {
  struct Piece {
    std::size_t segment;
    std::span<const Peak> peaks;
    std::size_t start = 0;
  };
  std::vector<Piece> pieces;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const std::vector<Peak>& peaks = segments[s].peaks;
    for (const MzRange& kept : placements[s].kept) {
      const auto first =
          std::ranges::partition_point(peaks, [&](const Peak& peak) { return peak.mz < kept.low; });
      const auto end =
          std::partition_point(first, peaks.end(), [&](const Peak& peak) { return peak.mz <= kept.high; });
      if (first != end) pieces.push_back({s, {first, end}});
    }
  }
  sort_by_key(pieces, [](const Piece& piece) { return piece.peaks.front().mz; });
  std::size_t count = 0;
  for (Piece& piece : pieces) piece.start = std::exchange(count, count + piece.peaks.size());
  std::vector<Peak> all = large_vector<Peak>(count);
  for_each_in_parallel(pieces.size(), [&](std::size_t n) {
    const SegmentPlacement& placement = placements[pieces[n].segment];
    std::size_t next = pieces[n].start;
    for (Peak peak : pieces[n].peaks) {
      peak.intensity /= placement.attenuation(peak.mz);
      peak.segment = static_cast<std::int32_t>(pieces[n].segment);
      if (placement.transmission && placement.transmission->window_at(peak.mz) < kEdgeShare)
        peak.flags |= kWindowEdge;
      all[next++] = peak;
    }
  });
  return all;
}

StitchedSpectrum stitch_as_planned(const std::vector<SegmentPeaks>& segments, const SegmentRoles& plan,
                                   Warnings& warnings) {
  std::vector<SegmentPlacement> placements(segments.size());
  for (std::size_t s = 0; s < segments.size(); ++s) placements[s].role = plan.roles[s];
  place_chain(segments, plan, placements);
  for (const std::size_t s : order_by(plan.windows, std::mem_fn(&MzRange::width))) {
    if (plan.roles[s] == SegmentRole::kFiller) place_filler(s, segments, plan, placements);
  }
  warn_of_holes(segments, plan, placements, warnings);
  return {kept_peaks(segments, placements), placements};
}

using SegmentPair = std::pair<std::size_t, std::size_t>;

void refuse_different_samples(
    const std::vector<SegmentPeaks>& segments, const std::vector<SegmentPair>& pairs,
    const std::function<std::optional<std::string>(std::size_t, std::size_t)>& why_not) {
  std::vector<std::optional<std::string>> reasons(pairs.size());
  for_each_in_parallel(pairs.size(),
                       [&](std::size_t n) { reasons[n] = why_not(pairs[n].first, pairs[n].second); });
  for (std::size_t n = 0; n < pairs.size(); ++n) {
    if (const std::optional<std::string>& reason = reasons[n]) {
      throw SeveralSamples(segments[pairs[n].second].name,
                           fmt::format("it and {} are not two windows on one sample: {}",
                                       segments[pairs[n].first].name, *reason));
    }
  }
}

}  // namespace

double SegmentPlacement::attenuation(double mz) const {
  return transmission ? transmission->gain * std::max(transmission->window_at(mz), kLowestCorrectedShare) : 1;
}

StitchedSpectrum stitch(const std::vector<SegmentPeaks>& segments, Warnings& warnings) {
  require_sorted_segments(segments);
  if (segments.size() > 1) return stitch_as_planned(segments, assign_roles(segments), warnings);
  const std::vector<Peak>& peaks = segments.front().peaks;
  return {peaks, {{std::nullopt, {{peaks.front().mz, peaks.back().mz}}}}};
}

StitchedSpectrum stitch_one_sample(const std::vector<SegmentPeaks>& segments, Warnings& warnings) {
  if (segments.size() < 2) return stitch(segments, warnings);
  require_sorted_segments(segments);
  const SegmentRoles plan = assign_roles(segments);
  std::vector<SegmentPair> nested;
  std::vector<SegmentPair> whole_spectra;
  for (const Nesting& own : plan.nestings) {
    // With neither a chain nor a recorded window, they are two whole spectra, even if they are of one sample.
    const bool are_whole = plan.chain.size() == 1 && !segments[own.inner].isolation;
    (are_whole ? whole_spectra : nested).emplace_back(std::minmax(own.inner, own.outer));
  }
  refuse_different_samples(segments, whole_spectra, [&](std::size_t a, std::size_t b) {
    return lie_within(plan.windows[a], plan.windows[b]);
  });
  refuse_different_samples(segments, nested, [&](std::size_t a, std::size_t b) {
    return why_not_nested(segments[a], segments[b]);
  });
  std::vector<SegmentPair> neighbours;
  for (std::size_t n = 1; n < plan.chain.size(); ++n) {
    const SegmentPair pair{plan.chain[n - 1], plan.chain[n]};
    // A weak window cannot agree with its neighbour. Of just two spectra, though, the weak one may be a
    // blank.
    const bool are_windows =
        plan.chain.size() > 2 || (segments[pair.first].isolation && segments[pair.second].isolation);
    if (plan.roles[pair.first] == plan.roles[pair.second] || !are_windows) neighbours.push_back(pair);
  }
  refuse_different_samples(segments, neighbours, [&](std::size_t a, std::size_t b) {
    return why_not_windows(segments[a], segments[b]);
  });
  StitchedSpectrum spectrum = stitch_as_planned(segments, plan, warnings);
  refuse_different_samples(segments, neighbours, [&](std::size_t a, std::size_t b) {
    const auto lost = why_not_replaced(segments[a], segments[b], spectrum.placements[b].kept.front());
    return lost ? lost : why_not_replaced(segments[b], segments[a], spectrum.placements[a].kept.front());
  });
  return spectrum;
}

StitchedSpectrum join_stitched(const std::vector<SegmentPeaks>& segments) {
  StitchedSpectrum spectrum;
  for (const SegmentPeaks& segment : segments) {
    spectrum.peaks.insert(spectrum.peaks.end(), segment.peaks.begin(), segment.peaks.end());
    spectrum.placements.push_back({.kept = {{segment.peaks.front().mz, segment.peaks.back().mz}}});
  }
  sort_by_mz(spectrum.peaks);
  return spectrum;
}

}  // namespace icrx
