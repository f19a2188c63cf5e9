#include "host/calibration/recalibration.hpp"

#include <fmt/format.h>
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>

#include "host/calibration/correction_curve.hpp"
#include "host/calibration/offset_vote.hpp"
#include "host/calibration/reference_match.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

// A shift of 3.4 mDa turns C3 into SH4 and still fits a whole series. Only simple classes vote, and the
// simpler count for more, so the true offset wins. In a sample that is mostly sulfur classes, 34S decides.
constexpr double kMaxVotingComplexity = 3.7;
constexpr std::size_t kMinCalibrants = 6;
constexpr double kMinTotalLogOdds = 15;

struct SolvedZone {
  const Zone* zone;
  double offset_ppm;
};

SearchSpace voting_space(SearchSpace space) {
  for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
    const int most = i == kCarbon13 ? 2 : (kIsotopes[i].is_abundant() ? 1 : 0);
    space.max_isotopes[i] = static_cast<std::uint8_t>(std::min<int>(space.max_isotopes[i], most));
  }
  const int lowest_charge = *charges_of(space).begin();
  std::erase_if(space.ions, [&](const IonType& ion) { return ion.charge != lowest_charge; });
  return space;
}

// Chains the zones of all segments, and states how each one's offset relates to the one before.
std::vector<Zone> collect_zones(const std::vector<SegmentPeaks>& segments, const FormulaIndex& index,
                                const Backend& backend) {
  std::vector<std::vector<Zone>> by_segment(segments.size());
  std::vector<std::optional<double>> shared_offsets(segments.size());
  tbb::enumerable_thread_specific<std::unique_ptr<FormulaSearcher>> searchers{
      [&] { return backend.make_searcher(index.entries(), kCH2Da); }};
  tbb::parallel_for(std::size_t{0}, segments.size(), [&](std::size_t s) {
    // Isolated, so that a waiting thread does not start another segment with the searcher that it is using.
    tbb::this_task_arena::isolate(
        [&] { by_segment[s] = vote_in_zones(segments[s].peaks, index, *searchers.local()); });
    if (s > 0) shared_offsets[s] = shared_offset_ppm(segments[s - 1].peaks, segments[s].peaks);
  });

  std::vector<Zone> zones;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    for (Zone& zone : by_segment[s]) {
      zone.segment = s;
      if (!zones.empty()) {
        const Zone& previous = zones.back();
        const bool linked = previous.segment + 1 == s && shared_offsets[s];
        // Within one spectrum the error drifts by at most about 10 ppm per doubling of m/z.
        const double drift_ppm = std::hypot(0.1, 6 * std::log(zone.centre_mz / previous.centre_mz));
        zone.step_ppm = linked ? *shared_offsets[s] : 0;
        zone.step_sigma_ppm = previous.segment == s || linked ? drift_ppm : std::hypot(drift_ppm, 2.0);
      }
      zones.push_back(std::move(zone));
    }
  }
  return zones;
}

// A zone that does not favour its place on the path holds no real series, and gives no calibrants.
bool favours(const Zone& zone, std::size_t offset) {
  return zone.log_odds[offset] >= 0.25 * static_cast<double>(zone.voters.size());
}

// The voter as a calibrant, if one of its formulas clearly explains it at this offset.
std::optional<Calibrant> as_calibrant(const Voter& voter, const SegmentPeaks& segment, double offset_ppm,
                                      double sigma_ppm) {
  double total = 0.3;  // for none of them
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
  if (best < 0.75 * total) return std::nullopt;
  return make_calibrant(voter.peak, voter.peak.mz / (1 + 1e-6 * error_ppm), segment.law);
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
    peak.mz = curve.corrected_mz(peak.mz, segment.law);
  }
  sort_by_mz(segment.peaks);
}

SegmentCalibration calibrate_on(const std::vector<Calibrant>& calibrants, SegmentPeaks& segment) {
  const CorrectionCurve curve{calibrants};
  apply(curve, curve.range().widened(kCH2Da), segment);
  const auto residuals =
      values_of(calibrants, [&](const Calibrant& c) { return c.shift_ppm - curve.shift_ppm(c.mz); });
  return {calibrants.size(), curve.shift_ppm(curve.range().centre()), robust_sigma(residuals), curve};
}

bool any_calibrated(const std::vector<SegmentCalibration>& results) {
  return std::any_of(results.begin(), results.end(),
                     [](const SegmentCalibration& result) { return result.calibrants > 0; });
}

SegmentCalibration calibrate_segment(const std::vector<SolvedZone>& zones, SegmentPeaks& segment) {
  std::vector<Calibrant> calibrants = match_calibrants(zones, segment, nullptr);
  if (calibrants.size() < kMinCalibrants) return {};
  const CorrectionCurve rough{calibrants};
  const std::vector<Calibrant> rematched = match_calibrants(zones, segment, &rough);
  return calibrate_on(rematched.size() >= kMinCalibrants ? rematched : calibrants, segment);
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
    warnings.push_back(fmt::format("{}: too few calibrants; it follows its neighbour, by {:+.2f} ppm",
                                   segments[s].name, -results[s].error_ppm));
  };
  for (std::size_t s = 1; s < segments.size(); ++s) follow(s, s - 1);
  for (std::size_t s = segments.size() - 1; s-- > 0;) follow(s, s + 1);
}

}  // namespace

std::vector<SegmentCalibration> recalibrate(std::vector<SegmentPeaks>& segments, const SearchSpace& space,
                                            const Backend& backend, Warnings& warnings) {
  const FormulaIndex index{voting_space(space), kMaxVotingComplexity};
  std::vector<Zone> zones = collect_zones(segments, index, backend);
  std::vector<std::size_t> path = likeliest_offsets(zones);
  double total_log_odds = 0;
  for (std::size_t z = 0; z < zones.size(); ++z) {
    // Each zone had some freedom to choose.
    if (favours(zones[z], path[z])) total_log_odds += zones[z].log_odds[path[z]] - 2;
  }

  std::vector<SegmentCalibration> results(segments.size());
  if (total_log_odds >= kMinTotalLogOdds) {
    favour_own_classes(zones, path, index.families().size());
    path = likeliest_offsets(zones);
    std::vector<std::vector<SolvedZone>> solved(segments.size());
    for (std::size_t z = 0; z < zones.size(); ++z) {
      if (favours(zones[z], path[z]))
        solved[zones[z].segment].push_back({&zones[z], OffsetGrid::ppm(path[z])});
    }

    tbb::parallel_for(std::size_t{0}, segments.size(),
                      [&](std::size_t s) { results[s] = calibrate_segment(solved[s], segments[s]); });
  }
  if (any_calibrated(results)) {
    calibrate_from_neighbours(segments, results, warnings);
  } else {
    warnings.emplace_back(
        "too few peaks in CH2 or H2 series fit the element limits to recalibrate; m/z values keep the "
        "instrument's calibration");
  }
  return results;
}

std::optional<std::vector<SegmentCalibration>> recalibrate_on_list(std::vector<SegmentPeaks>& segments,
                                                                   std::span<const double> reference_mz,
                                                                   Warnings& warnings) {
  std::vector<SegmentCalibration> results(segments.size());
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const std::vector<Calibrant> calibrants = match_reference_list(segments[s], reference_mz);
    if (!calibrants.empty()) results[s] = calibrate_on(calibrants, segments[s]);
  }
  if (!any_calibrated(results)) return std::nullopt;
  calibrate_from_neighbours(segments, results, warnings);
  return results;
}

std::optional<double> remaining_error_ppm(const std::vector<SegmentCalibration>& calibrations) {
  std::vector<double> measured_ppm;
  for (const SegmentCalibration& calibration : calibrations) {
    if (calibration.rms_ppm) measured_ppm.push_back(*calibration.rms_ppm);
  }
  return measured_ppm.empty() ? std::nullopt : std::optional{median(measured_ppm)};
}

std::optional<double> uncorrected_error_ppm(const std::vector<SegmentPeaks>& segments,
                                            const SearchSpace& space, const Backend& backend,
                                            Warnings& warnings) {
  std::vector<SegmentPeaks> trial = segments;
  Warnings ignored;
  const std::vector<SegmentCalibration> calibrations = recalibrate(trial, space, backend, ignored);
  const std::optional<double> scatter_ppm = remaining_error_ppm(calibrations);
  if (!scatter_ppm) return std::nullopt;
  double squares = 0;
  double count = 0;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    for (const Peak& peak : segments[s].peaks) squares += square(calibrations[s].curve.shift_ppm(peak.mz));
    count += static_cast<double>(segments[s].peaks.size());
  }
  const double bias_ppm = std::sqrt(squares / count);
  if (bias_ppm > 2 * *scatter_ppm + 0.05) {
    warnings.push_back(
        fmt::format("the m/z values seem {:.2f} ppm off, which makes formulas unsure or wrong; "
                    "without --no-recalibrate, {:.2f} ppm would remain",
                    bias_ppm, *scatter_ppm));
  }
  return std::hypot(bias_ppm, *scatter_ppm);
}

}  // namespace icrx
