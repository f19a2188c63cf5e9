#include "host/science/calibration/recalibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"
#include "host/science/calibration/correction_curve.hpp"
#include "host/science/calibration/cross_validation.hpp"
#include "host/science/calibration/offset_path.hpp"
#include "host/science/calibration/reference_match.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A shift of 3.4 mDa turns C3 into SH4 and still fits a whole series. Only common classes vote, and the
// commoner count for more, so the true offset wins. In a sample that is mostly sulfur classes, 34S decides.
constexpr double kLeastVotingShare = 7e-4;
constexpr std::size_t kMinCalibrants = 6;
constexpr double kMinTotalLogOdds = 15;
constexpr double kLogOddsOfChoosing = 2;  // what an interval gains by being free to choose its offset

struct SolvedInterval {
  const MzInterval* interval;
  double offset_ppm;
};

// Chains the intervals of all segments, and states how each one's offset relates to the one before.
std::vector<MzInterval> chain_intervals(std::vector<std::vector<MzInterval>> by_segment,
                                        const std::vector<std::optional<double>>& shared_offsets) {
  // Within one spectrum the error drifts by at most about 10 ppm per doubling of m/z.
  constexpr double kDriftPpmPerLog = 6;
  constexpr double kLeastDriftPpm = 0.1;
  constexpr double kUnlinkedStepPpm = 2;
  std::vector<MzInterval> intervals;
  for (std::size_t s = 0; s < by_segment.size(); ++s) {
    for (MzInterval& interval : by_segment[s]) {
      interval.segment = s;
      if (!intervals.empty()) {
        const MzInterval& previous = intervals.back();
        const bool linked = previous.segment + 1 == s && shared_offsets[s];
        const double drift_ppm = in_quadrature(
            kLeastDriftPpm, kDriftPpmPerLog * std::log(interval.centre_mz / previous.centre_mz));
        interval.step_ppm = linked ? *shared_offsets[s] : 0;
        interval.step_sigma_ppm =
            previous.segment == s || linked ? drift_ppm : in_quadrature(drift_ppm, kUnlinkedStepPpm);
      }
      intervals.push_back(std::move(interval));
    }
  }
  return intervals;
}

// An interval that does not favour its place on the path holds no real series, and gives no calibrants.
bool favours(const MzInterval& interval, std::size_t offset) {
  constexpr double kLeastLogOddsPerCandidate = 0.25;
  return interval.log_odds[offset] >=
         kLeastLogOddsPerCandidate * static_cast<double>(interval.candidates.size());
}

// The vote as one kind of sample.
struct OffsetSearch {
  std::vector<MzInterval> intervals;
  std::vector<std::size_t> path;
  double log_odds = 0;
};

std::vector<OffsetSearch> search_offsets(std::span<const SegmentPeaks> segments, const IonSearch& search,
                                         const CompositionPrior& prior) {
  std::vector<std::vector<std::vector<MzInterval>>> by_kind(
      kVotingKinds, std::vector<std::vector<MzInterval>>(segments.size()));
  std::vector<std::optional<double>> shared_offsets(segments.size());
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    auto own = vote_in_intervals(segments[s].peaks, search, prior);
    for (std::size_t k = 0; k < kVotingKinds; ++k) by_kind[k][s] = std::move(own[k]);
    if (s > 0) shared_offsets[s] = shared_offset_ppm(segments[s - 1].peaks, segments[s].peaks);
  });
  std::vector<OffsetSearch> offset_searches(kVotingKinds);
  for_each_in_parallel(kVotingKinds, [&](std::size_t k) {
    OffsetSearch& own = offset_searches[k];
    for (std::vector<MzInterval>& of_segment : by_kind[k]) fit_physical_line(of_segment);
    own.intervals = chain_intervals(std::move(by_kind[k]), shared_offsets);
    own.path = likeliest_offsets(own.intervals);
    for (std::size_t z = 0; z < own.intervals.size(); ++z) {
      if (favours(own.intervals[z], own.path[z]))
        own.log_odds += own.intervals[z].log_odds[own.path[z]] - kLogOddsOfChoosing;
    }
  });
  return offset_searches;
}

// The candidate as a calibrant, if one of its formulas clearly explains it at this offset.
std::optional<Calibrant> as_calibrant(const CandidateCalibrant& candidate, const SegmentPeaks& segment,
                                      double offset_ppm, double sigma_ppm) {
  constexpr double kSupportOfNone = 0.3;
  constexpr double kClearShare = 0.75;
  double total = kSupportOfNone;
  double best = 0;
  double error_ppm = 0;
  for (const CandidateCalibrant::Choice& choice : candidate.choices) {
    const double support = CandidateCalibrant::support(choice, offset_ppm, sigma_ppm);
    total += support;
    if (support > best) {
      best = support;
      error_ppm = choice.error_ppm;
    }
  }
  if (best < kClearShare * total) return std::nullopt;
  return make_calibrant(candidate.peak, candidate.peak.mz / shifted_by_ppm(1, error_ppm), segment.law);
}

// Matches around each interval's offset at first, and then around the curve. A frequency shift in ppm equals
// the error of the m/z, to far within the matching width.
std::vector<Calibrant> match_calibrants(const std::vector<SolvedInterval>& intervals,
                                        const SegmentPeaks& segment, const CorrectionCurve* curve) {
  std::vector<Calibrant> calibrants;
  for (const auto& [interval, interval_offset_ppm] : intervals) {
    for (const CandidateCalibrant& candidate : interval->candidates) {
      const double offset_ppm = curve != nullptr ? curve->shift_ppm(candidate.peak.mz) : interval_offset_ppm;
      if (const auto calibrant = as_calibrant(candidate, segment, offset_ppm, candidate.sigma_ppm))
        calibrants.push_back(*calibrant);
    }
  }
  return calibrants;
}

MassAxis::Segment calibrate_on(const std::vector<Calibrant>& calibrants, CurveTerms terms,
                               const MassLaw& law) {
  const CorrectionCurve curve{calibrants, terms};
  const auto residuals = values_of(calibrants, [&](const Calibrant& c) { return curve.residual_ppm(c); });
  return {law,
          SegmentCalibration{calibrants.size(), curve.shift_ppm(curve.range().centre()),
                             robust_sigma(residuals), root_mean_square(residuals), curve},
          curve.range().widened(kCH2Da)};
}

// `calibrants` are sorted by m/z.
MassAxis::Segment calibrate_on_known(const std::vector<Calibrant>& calibrants, const MassLaw& law) {
  if (calibrants.size() < kLeastCalibrantsToValidate)
    return calibrate_on(calibrants, CurveTerms::kWalking, law);
  // Such lists are short, so few can be spared at a time.
  std::array<std::vector<Calibrant>, 12> groups;
  for (std::size_t n = 0; n < calibrants.size(); ++n) groups[n % groups.size()].push_back(calibrants[n]);
  return {law, cross_validated_calibration(groups),
          MzRange{calibrants.front().mz, calibrants.back().mz}.widened(kCH2Da)};
}

MassAxis::Segment calibrate_segment(const std::vector<SolvedInterval>& intervals,
                                    const SegmentPeaks& segment) {
  std::vector<Calibrant> calibrants = match_calibrants(intervals, segment, nullptr);
  if (calibrants.size() < kMinCalibrants) return {segment.law};
  const CorrectionCurve rough{calibrants, CurveTerms::kWalkingAndElectron};
  const std::vector<Calibrant> rematched = match_calibrants(intervals, segment, &rough);
  return calibrate_on(rematched.size() >= kMinCalibrants ? rematched : calibrants,
                      CurveTerms::kWalkingAndElectron, segment.law);
}

// A segment without calibrants takes the offset of the nearest one that has some, carried over by shared
// peaks. Absent if none has any.
std::optional<FoundAxis> completed_from_neighbours(std::span<const SegmentPeaks> segments, FoundAxis found) {
  if (!found.axis.has_calibrants()) return std::nullopt;
  std::vector<MassAxis::Segment>& parts = found.axis.segments;
  const auto follow = [&](std::size_t s, std::size_t neighbour) {
    if (parts[s].calibration || !parts[neighbour].calibration) return;
    const double error_ppm =
        shared_offset_ppm(calibrated(segments[neighbour].peaks, found.axis), segments[s].peaks)
            .value_or(parts[neighbour].calibration->error_ppm);
    parts[s].calibration = {.error_ppm = error_ppm, .curve = CorrectionCurve{error_ppm}};
    found.warnings.push_back({WarningCode::kBorrowedCalibration,
                              fmt::format("{}: too few calibrants; it follows its neighbour, by {:+.2f} ppm",
                                          segments[s].name, -error_ppm)});
  };
  for (std::size_t s = 1; s < segments.size(); ++s) follow(s, s - 1);
  for (std::size_t s = segments.size() - 1; s-- > 0;) follow(s, s + 1);
  return found;
}

}  // namespace

std::optional<FoundAxis> calibrate_on_series(std::span<const SegmentPeaks> segments, PriorSettings expected,
                                             const Backend& backend) {
  require_sorted_segments(segments);
  MzRange range{INFINITY, 0};
  for (const SegmentPeaks& segment : segments) {
    if (!segment.peaks.empty())
      range = {std::min(range.low, segment.peaks.front().mz), std::max(range.high, segment.peaks.back().mz)};
  }
  if (range.width() <= 0) return std::nullopt;
  expected.kind_shares = {};
  std::fill_n(expected.kind_shares.begin(), kVotingKinds, 1);
  const FormulaIndex index{likely_classes(expected, range, kLeastVotingShare, 1), range.high};
  std::vector<OffsetSearch> offset_searches =
      search_offsets(segments, {index, backend, std::nullopt}, {index.ion_classes(), expected});
  const auto winner =
      std::max_element(offset_searches.begin(), offset_searches.end(),
                       [](const OffsetSearch& a, const OffsetSearch& b) { return a.log_odds < b.log_odds; });
  if (winner->log_odds < kMinTotalLogOdds) return std::nullopt;

  std::vector<MzInterval>& intervals = winner->intervals;
  favour_own_classes(intervals, winner->path, index.ion_classes().size());
  const std::vector<std::size_t> path = likeliest_offsets(intervals);
  std::vector<std::vector<SolvedInterval>> solved(segments.size());
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    if (favours(intervals[z], path[z]))
      solved[intervals[z].segment].push_back({&intervals[z], OffsetGrid::ppm(path[z])});
  }
  FoundAxis found{measured_axis(segments), {}, static_cast<SampleKind>(winner - offset_searches.begin())};
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    found.axis.segments[s] = calibrate_segment(solved[s], segments[s]);
  });
  return completed_from_neighbours(segments, std::move(found));
}

std::optional<FoundAxis> calibrate_on_list(std::span<const SegmentPeaks> segments,
                                           std::span<const double> reference_mz) {
  require_sorted_segments(segments);
  require(std::is_sorted(reference_mz.begin(), reference_mz.end()), "calibrants must be in order of m/z");
  FoundAxis found{measured_axis(segments)};
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const std::vector<Calibrant> calibrants = match_reference_list(segments[s], reference_mz);
    if (!calibrants.empty()) found.axis.segments[s] = calibrate_on_known(calibrants, segments[s].law);
  }
  return completed_from_neighbours(segments, std::move(found));
}

}  // namespace icrx
