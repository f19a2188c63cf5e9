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

// A shift of 3.4 mDa turns C3 into SH4 and still fits a whole series. Only common families vote, and the
// commoner count for more, so the true offset wins. In a sample that is mostly sulfur classes, 34S decides.
constexpr double kLeastVotingShare = 7e-4;
constexpr std::size_t kMinCalibrants = 6;
constexpr double kMinTotalLogOdds = 15;
constexpr double kLogOddsOfChoosing = 2;  // what a zone gains by being free to choose its offset

struct SolvedZone {
  const Zone* zone;
  double offset_ppm;
};

// Chains the zones of all segments, and states how each one's offset relates to the one before.
std::vector<Zone> chain_zones(std::vector<std::vector<Zone>> by_segment,
                              const std::vector<std::optional<double>>& shared_offsets) {
  // Within one spectrum the error drifts by at most about 10 ppm per doubling of m/z.
  constexpr double kDriftPpmPerLog = 6;
  constexpr double kLeastDriftPpm = 0.1;
  constexpr double kUnlinkedStepPpm = 2;
  std::vector<Zone> zones;
  for (std::size_t s = 0; s < by_segment.size(); ++s) {
    for (Zone& zone : by_segment[s]) {
      zone.segment = s;
      if (!zones.empty()) {
        const Zone& previous = zones.back();
        const bool linked = previous.segment + 1 == s && shared_offsets[s];
        const double drift_ppm =
            in_quadrature(kLeastDriftPpm, kDriftPpmPerLog * std::log(zone.centre_mz / previous.centre_mz));
        zone.step_ppm = linked ? *shared_offsets[s] : 0;
        zone.step_sigma_ppm =
            previous.segment == s || linked ? drift_ppm : in_quadrature(drift_ppm, kUnlinkedStepPpm);
      }
      zones.push_back(std::move(zone));
    }
  }
  return zones;
}

// A zone that does not favour its place on the path holds no real series, and gives no calibrants.
bool favours(const Zone& zone, std::size_t offset) {
  constexpr double kLeastLogOddsPerVoter = 0.25;
  return zone.log_odds[offset] >= kLeastLogOddsPerVoter * static_cast<double>(zone.voters.size());
}

// The vote as one kind of sample.
struct Election {
  std::vector<Zone> zones;
  std::vector<std::size_t> path;
  double log_odds = 0;
};

std::vector<Election> hold_elections(const std::vector<SegmentPeaks>& segments, const IonSearch& search,
                                     const CompositionPrior& prior) {
  std::vector<std::vector<std::vector<Zone>>> by_kind(kVotingKinds,
                                                      std::vector<std::vector<Zone>>(segments.size()));
  std::vector<std::optional<double>> shared_offsets(segments.size());
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    auto own = vote_in_zones(segments[s].peaks, search, prior);
    for (std::size_t k = 0; k < kVotingKinds; ++k) by_kind[k][s] = std::move(own[k]);
    if (s > 0) shared_offsets[s] = shared_offset_ppm(segments[s - 1].peaks, segments[s].peaks);
  });
  std::vector<Election> elections(kVotingKinds);
  for_each_in_parallel(kVotingKinds, [&](std::size_t k) {
    Election& own = elections[k];
    for (std::vector<Zone>& of_segment : by_kind[k]) fit_physical_line(of_segment);
    own.zones = chain_zones(std::move(by_kind[k]), shared_offsets);
    own.path = likeliest_offsets(own.zones);
    for (std::size_t z = 0; z < own.zones.size(); ++z) {
      if (favours(own.zones[z], own.path[z]))
        own.log_odds += own.zones[z].log_odds[own.path[z]] - kLogOddsOfChoosing;
    }
  });
  return elections;
}

// The voter as a calibrant, if one of its formulas clearly explains it at this offset.
std::optional<Calibrant> as_calibrant(const Voter& voter, const SegmentPeaks& segment, double offset_ppm,
                                      double sigma_ppm) {
  constexpr double kSupportOfNone = 0.3;
  constexpr double kClearShare = 0.75;
  double total = kSupportOfNone;
  double best = 0;
  double error_ppm = 0;
  for (const Voter::Choice& choice : voter.choices) {
    const double support = Voter::support(choice, offset_ppm, sigma_ppm);
    total += support;
    if (support > best) {
      best = support;
      error_ppm = choice.error_ppm;
    }
  }
  if (best < kClearShare * total) return std::nullopt;
  return make_calibrant(voter.peak, voter.peak.mz / shifted_by_ppm(1, error_ppm), segment.law);
}

// Matches around each zone's offset at first, and then around the curve. A frequency shift in ppm equals
// the error of the m/z, to far within the matching width.
std::vector<Calibrant> match_calibrants(const std::vector<SolvedZone>& zones, const SegmentPeaks& segment,
                                        const CorrectionCurve* curve) {
  std::vector<Calibrant> calibrants;
  for (const auto& [zone, zone_offset_ppm] : zones) {
    for (const Voter& voter : zone->voters) {
      const double offset_ppm = curve != nullptr ? curve->shift_ppm(voter.peak.mz) : zone_offset_ppm;
      if (const auto calibrant = as_calibrant(voter, segment, offset_ppm, voter.sigma_ppm))
        calibrants.push_back(*calibrant);
    }
  }
  return calibrants;
}

void apply(const CorrectionCurve& curve, const MzRange& supported, SegmentPeaks& segment) {
  for (Peak& peak : segment.peaks) {
    if (!supported.contains(peak.mz)) peak.flags |= kExtrapolated;
    peak.mz = curve.corrected_mz(peak.measured_mz, segment.law, peak.sn);
  }
  sort_by_mz(segment.peaks);
}

SegmentCalibration calibrate_on(const std::vector<Calibrant>& calibrants, CurveTerms terms,
                                SegmentPeaks& segment) {
  const CorrectionCurve curve{calibrants, terms};
  apply(curve, curve.range().widened(kCH2Da), segment);
  const auto residuals = values_of(calibrants, [&](const Calibrant& c) { return curve.residual_ppm(c); });
  return {calibrants.size(), curve.shift_ppm(curve.range().centre()), robust_sigma(residuals),
          root_mean_square(residuals), curve};
}

// `calibrants` are sorted by m/z.
SegmentCalibration calibrate_on_known(const std::vector<Calibrant>& calibrants, SegmentPeaks& segment) {
  if (calibrants.size() < kLeastCalibrantsToValidate)
    return calibrate_on(calibrants, CurveTerms::kWalking, segment);
  // Such lists are short, so few can be spared at a time.
  std::array<std::vector<Calibrant>, 12> groups;
  for (std::size_t n = 0; n < calibrants.size(); ++n) groups[n % groups.size()].push_back(calibrants[n]);
  SegmentCalibration result = cross_validated_calibration(groups);
  apply(result.curve, MzRange{calibrants.front().mz, calibrants.back().mz}.widened(kCH2Da), segment);
  return result;
}

bool any_calibrated(const std::vector<SegmentCalibration>& results) {
  return std::any_of(results.begin(), results.end(),
                     [](const SegmentCalibration& result) { return result.calibrants > 0; });
}

SegmentCalibration calibrate_segment(const std::vector<SolvedZone>& zones, SegmentPeaks& segment) {
  std::vector<Calibrant> calibrants = match_calibrants(zones, segment, nullptr);
  if (calibrants.size() < kMinCalibrants) return {};
  const CorrectionCurve rough{calibrants, CurveTerms::kWalkingAndElectron};
  const std::vector<Calibrant> rematched = match_calibrants(zones, segment, &rough);
  return calibrate_on(rematched.size() >= kMinCalibrants ? rematched : calibrants,
                      CurveTerms::kWalkingAndElectron, segment);
}

// A segment without calibrants takes the offset of the nearest one that has some, carried over by shared
// peaks.
void calibrate_from_neighbours(std::vector<SegmentPeaks>& segments, std::vector<SegmentCalibration>& results,
                               Warnings& warnings) {
  std::vector<bool> done(segments.size());
  for (std::size_t s = 0; s < segments.size(); ++s) done[s] = results[s].calibrants > 0;
  const auto follow = [&](std::size_t s, std::size_t neighbour) {
    if (done[s] || !done[neighbour]) return;
    results[s].error_ppm = shared_offset_ppm(segments[neighbour].peaks, segments[s].peaks)
                               .value_or(results[neighbour].error_ppm);
    results[s].curve = CorrectionCurve{results[s].error_ppm};
    apply(results[s].curve, {}, segments[s]);
    done[s] = true;
    warnings.push_back({WarningCode::kBorrowedCalibration,
                        fmt::format("{}: too few calibrants; it follows its neighbour, by {:+.2f} ppm",
                                    segments[s].name, -results[s].error_ppm)});
  };
  for (std::size_t s = 1; s < segments.size(); ++s) follow(s, s - 1);
  for (std::size_t s = segments.size() - 1; s-- > 0;) follow(s, s + 1);
}

}  // namespace

std::optional<SeriesCalibration> calibrate_on_series(std::vector<SegmentPeaks>& segments,
                                                     PriorSettings expected, const Backend& backend,
                                                     Warnings& warnings) {
  require_sorted_segments(segments);
  MzRange range{INFINITY, 0};
  for (const SegmentPeaks& segment : segments) {
    if (!segment.peaks.empty())
      range = {std::min(range.low, segment.peaks.front().mz), std::max(range.high, segment.peaks.back().mz)};
  }
  if (range.width() <= 0) return std::nullopt;
  expected.kind_shares = {};
  std::fill_n(expected.kind_shares.begin(), kVotingKinds, 1);
  const FormulaIndex index{likely_families(expected, range, kLeastVotingShare, 1), range.high};
  std::vector<Election> elections =
      hold_elections(segments, {index, backend, std::nullopt}, {index.families(), expected});
  const auto winner =
      std::max_element(elections.begin(), elections.end(),
                       [](const Election& a, const Election& b) { return a.log_odds < b.log_odds; });
  if (winner->log_odds < kMinTotalLogOdds) return std::nullopt;

  std::vector<Zone>& zones = winner->zones;
  favour_own_classes(zones, winner->path, index.families().size());
  const std::vector<std::size_t> path = likeliest_offsets(zones);
  std::vector<std::vector<SolvedZone>> solved(segments.size());
  for (std::size_t z = 0; z < zones.size(); ++z) {
    if (favours(zones[z], path[z])) solved[zones[z].segment].push_back({&zones[z], OffsetGrid::ppm(path[z])});
  }
  SeriesCalibration result{std::vector<SegmentCalibration>(segments.size()),
                           static_cast<SampleKind>(winner - elections.begin())};
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    result.segments[s] = calibrate_segment(solved[s], segments[s]);
  });
  if (!any_calibrated(result.segments)) return std::nullopt;
  calibrate_from_neighbours(segments, result.segments, warnings);
  return result;
}

std::optional<std::vector<SegmentCalibration>> recalibrate_on_list(std::vector<SegmentPeaks>& segments,
                                                                   std::span<const double> reference_mz,
                                                                   Warnings& warnings) {
  require_sorted_segments(segments);
  require(std::is_sorted(reference_mz.begin(), reference_mz.end()), "calibrants must be in order of m/z");
  std::vector<SegmentCalibration> results(segments.size());
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const std::vector<Calibrant> calibrants = match_reference_list(segments[s], reference_mz);
    if (!calibrants.empty()) results[s] = calibrate_on_known(calibrants, segments[s]);
  }
  if (!any_calibrated(results)) return std::nullopt;
  calibrate_from_neighbours(segments, results, warnings);
  return results;
}

double usual_scatter_ppm(const std::vector<SegmentCalibration>& calibrations) {
  std::vector<double> measured_ppm;
  for (const SegmentCalibration& calibration : calibrations) {
    if (calibration.calibrants > 0) measured_ppm.push_back(calibration.scatter_ppm);
  }
  return median(measured_ppm);
}

}  // namespace icrx
