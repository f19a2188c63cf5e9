#include "host/science/calibration/recalibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/base/numerics/statistics.hpp"
#include "host/science/calibration/correction_curve.hpp"
#include "host/science/calibration/cross_validation.hpp"
#include "host/science/calibration/offset_path.hpp"
#include "host/science/calibration/reference_match.hpp"
#include "host/science/calibration/series_evidence.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A shift of 3.4 mDa turns C3 into SH4 and still fits a whole series. Only common classes vote, and the
// commoner count for more, so the true offset wins. In a sample that is mostly sulfur classes, 34S decides.
constexpr double kLeastVotingShare = 4e-4;
constexpr std::size_t kMostVotingStatedClasses = 5000;
constexpr std::size_t kMinCalibrants = 6;
constexpr double kMinTotalLogOdds = 15;
// If fewer of the tallest peaks are in series, the tallest peaks vote, as any kind of sample and with more
// charges.
constexpr double kLeastSeriesShare = 0.5;
constexpr std::size_t kLonePeaks = 1000;
constexpr int kMostLoneCharge = 3;

enum class Voters { kContinua, kAnyKind, kLone };

struct SolvedInterval {
  const MzInterval* interval;
  double offset_ppm;
};

// How many peaks of each segment vote. A window with no ions to speak of is full of faint artefacts.
std::vector<std::size_t> shares_of_lone_peaks(std::span<const SegmentPeaks> segments) {
  if (segments.size() == 1) return {kLonePeaks + kMinCalibrants};
  std::vector<std::pair<double, std::size_t>> all;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    for (const Peak& peak : segments[s].peaks) all.emplace_back(peak.intensity, s);
  }
  std::vector<std::size_t> counts(segments.size(), kMinCalibrants / 2);
  for (const auto& [intensity, s] : greatest(all, kLonePeaks, [](const auto& own) { return own.first; }))
    ++counts[s];
  return counts;
}

Ballot hold_vote(std::span<const SegmentPeaks> segments, const Spacings& spacings, PriorSettings expected,
                 Voters voters, const Backend& backend) {
  std::vector<std::unique_ptr<CalibrantPool>> pools(segments.size());
  std::vector<std::optional<double>> seams_ppm(segments.size());
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    pools[s] = std::make_unique<CalibrantPool>(segments[s].peaks);
    if (s > 0) seams_ppm[s] = shared_offset_ppm(segments[s - 1].peaks, segments[s].peaks);
  });
  double series_share = 0;
  MzRange range{INFINITY, 0};
  for (std::size_t s = 0; s < segments.size(); ++s) {
    series_share += pools[s]->series_share() / static_cast<double>(segments.size());
    range = {std::min(range.low, segments[s].peaks.front().mz),
             std::max(range.high, segments[s].peaks.back().mz)};
  }
  const bool is_continuum = voters != Voters::kLone && series_share >= kLeastSeriesShare;
  const std::size_t kinds =
      is_continuum && voters == Voters::kContinua ? kContinuumKinds : index_of(SampleKind::kRelatives);
  expected.kind_shares = {};
  std::fill_n(expected.kind_shares.begin(), kinds, 1);
  if (expected.stated_classes.size() > kMostVotingStatedClasses) expected.stated_classes.clear();
  const FormulaIndex index{
      likely_classes(expected, range, kLeastVotingShare, is_continuum ? 1 : kMostLoneCharge), range.high};
  const IonSearch search{index, backend, std::nullopt};
  const CompositionPrior prior{index.ion_classes(), expected};
  const OffsetGrid grid{std::max(spacings.reach_ppm(), OffsetGrid::kUsualReachPpm)};
  const std::vector<std::size_t> lone_peaks =
      is_continuum ? std::vector<std::size_t>{} : shares_of_lone_peaks(segments);
  std::vector<VotesByKind> by_segment(segments.size());
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    if (!is_continuum) pools[s]->admit_lone_peaks(lone_peaks[s]);
    by_segment[s] = pools[s]->vote(search, prior, kinds, grid);
    pools[s].reset();
    for (std::vector<MzInterval>& of_kind : by_segment[s]) {
      for (MzInterval& interval : of_kind) interval.segment = s;
    }
  });
  Ballot ballot{index.ion_classes(), VotesByKind(kinds), spacings.scale().value_or(CorrectionCurve{}),
                is_continuum, expected.repeat_units};
  for (VotesByKind& own : by_segment) {
    for (std::size_t k = 0; k < kinds; ++k)
      std::move(own[k].begin(), own[k].end(), std::back_inserter(ballot.votes[k]));
  }
  ballot.steps = steps_between(ballot.votes.front(), spacings, seams_ppm);
  return ballot;
}

Calibrant calibrant_of(const CandidateCalibrant& candidate, const CandidateCalibrant::Choice& choice,
                       const SegmentPeaks& segment) {
  return make_calibrant(candidate.peak, candidate.peak.mz / shifted_by_ppm(1, choice.error_ppm), segment.law);
}

// Matches around each interval's offset at first, and then around the curve.
std::vector<Calibrant> match_calibrants(const std::vector<SolvedInterval>& intervals,
                                        const SegmentPeaks& segment, const CorrectionCurve* curve) {
  std::vector<Calibrant> calibrants;
  for (const auto& [interval, interval_offset_ppm] : intervals) {
    for (const CandidateCalibrant& candidate : interval->candidates) {
      const Peak& peak = candidate.peak;
      const double offset_ppm = curve != nullptr
                                    ? ppm_above(peak.mz, curve->corrected_mz(peak.measured_mz, segment.law))
                                    : interval_offset_ppm;
      if (const auto* choice = candidate.clear_choice(offset_ppm))
        calibrants.push_back(calibrant_of(candidate, *choice, segment));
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
    const Peak& middle = segments[s].peaks[segments[s].peaks.size() / 2];
    const std::optional<double> left_ppm =
        shared_offset_ppm(calibrated(segments[neighbour].peaks, found.axis), segments[s].peaks);
    const double error_ppm = left_ppm ? *left_ppm + ppm_above(middle.measured_mz, middle.mz)
                                      : parts[neighbour].calibration->error_ppm;
    parts[s].calibration = {.error_ppm = error_ppm, .curve = CorrectionCurve{error_ppm}};
    found.warnings.push_back({WarningCode::kBorrowedCalibration,
                              fmt::format("{}: too few calibrants; it follows its neighbour, by {:+.2f} ppm",
                                          segments[s].name, -error_ppm)});
  };
  for (std::size_t s = 1; s < segments.size(); ++s) follow(s, s - 1);
  for (std::size_t s = segments.size() - 1; s-- > 0;) follow(s, s + 1);
  return found;
}

MassAxis axis_along_path(std::span<const SegmentPeaks> segments, Ballot ballot,
                         std::span<const std::size_t> counted, const RivalAxis& best) {
  std::vector<MzInterval>& intervals = ballot.votes[static_cast<std::size_t>(best.kind)];
  for (const std::size_t z : counted) {
    if (const double offset_ppm = best.proposal.offsets_ppm[z];
        std::abs(offset_ppm) < intervals[z].grid().reach_ppm)
      intervals[z].guide_ppm = offset_ppm;
  }
  favour_own_classes(intervals, best.proposal.offsets_ppm, ballot.ion_classes.size());
  const std::vector<double> path = likeliest_offsets(intervals, ballot.steps);
  std::vector<std::vector<SolvedInterval>> solved(segments.size());
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    if (intervals[z].favours(path[z])) solved[intervals[z].segment].push_back({&intervals[z], path[z]});
  }
  MassAxis axis = measured_axis(segments);
  for_each_in_parallel(segments.size(),
                       [&](std::size_t s) { axis.segments[s] = calibrate_segment(solved[s], segments[s]); });
  return axis;
}

// Lone peaks are too few for a curve in each segment, and few of them have only one formula.
MassAxis axis_along_line(std::span<const SegmentPeaks> segments, const Ballot& ballot,
                         const RivalAxis& best) {
  constexpr double kLeastShare = 0.4;
  const std::vector<MzInterval>& intervals = ballot.votes[static_cast<std::size_t>(best.kind)];
  std::vector<Calibrant> calibrants;
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    for (const CandidateCalibrant& candidate : intervals[z].candidates) {
      if (const auto* choice = candidate.clear_choice(best.proposal.offsets_ppm[z], kLeastShare))
        calibrants.push_back(calibrant_of(candidate, *choice, segments[intervals[z].segment]));
    }
  }
  MassAxis axis = measured_axis(segments);
  if (calibrants.size() < kMinCalibrants) return axis;
  for (MassAxis::Segment& own : axis.segments)
    own = calibrate_on(calibrants, CurveTerms::kWalkingAndElectron, own.law);
  return axis;
}

SeriesCalibration calibrate_by_vote(std::span<const SegmentPeaks> segments, const Spacings& spacings,
                                    const PriorSettings& expected, Voters voters, const AxisBeliefs& beliefs,
                                    const Backend& backend) {
  Ballot ballot = hold_vote(segments, spacings, expected, voters, backend);
  if (ballot.intervals().empty()) return {};
  const AxisProposals proposals =
      (ballot.is_continuum ? propose_shifted_paths : propose_lines)(ballot, beliefs.is_trusted);
  SeriesCalibration found{weigh_axes(ballot, proposals, beliefs), ballot.is_continuum};
  if (found.rivals.empty()) return found;
  RivalAxis& best = found.rivals.front();
  if (best.common_adduct) {
    reweigh_classes(ballot.votes[static_cast<std::size_t>(best.kind)],
                    values_of(ballot.ion_classes,
                              [&](const IonClass& own) { return adduct_factor(own, best.common_adduct); }));
    best.vote_log_odds = vote_log_odds(ballot, best);
  }
  double any_is_right = 0;
  for (const RivalAxis& own : found.rivals) any_is_right += own.weight;
  if (best.vote_log_odds < kMinTotalLogOdds || any_is_right < 0.5) return found;
  MassAxis axis = ballot.is_continuum ? axis_along_path(segments, std::move(ballot), proposals.counted, best)
                                      : axis_along_line(segments, ballot, best);
  found.best = completed_from_neighbours(segments, {std::move(axis)});
  return found;
}

}  // namespace

SeriesCalibration calibrate_on_series(std::span<const SegmentPeaks> segments, const Spacings& spacings,
                                      const PriorSettings& expected, bool is_smooth,
                                      const AxisBeliefs& beliefs, const Backend& backend) {
  require_sorted_segments(segments);
  SeriesCalibration found = calibrate_by_vote(
      segments, spacings, expected, is_smooth ? Voters::kContinua : Voters::kAnyKind, beliefs, backend);
  // The short series of lipids and the like cannot hold a path that is free to bend.
  if (found.is_continuum && !is_smooth && (!found.best || !is_continuum(found.rivals.front().kind))) {
    SeriesCalibration lone = calibrate_by_vote(segments, spacings, expected, Voters::kLone, beliefs, backend);
    if (lone.best) return lone;
  }
  return found;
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
