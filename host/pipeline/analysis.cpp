#include "host/pipeline/analysis.hpp"

#include <fmt/format.h>
#include <tbb/parallel_invoke.h>
#include <tbb/task_arena.h>

#include "host/assignment/assign.hpp"
#include "host/assignment/unsuitable_settings.hpp"
#include "host/limits.hpp"
#include "host/settings/presets.hpp"
#include "io/lists/calibrant_list.hpp"
#include "io/lists/ccs_library.hpp"
#include "io/location.hpp"

namespace icrx {
namespace {

// Comes after calibration and stitching, so that the limits do not change the peaks inside them.
void apply_mz_limits(RunResult& result) {
  const MzRange limits{result.settings.mz_min.value_or(0), result.settings.mz_max.value_or(INFINITY)};
  std::erase_if(result.peaks, [&](const Peak& peak) { return !limits.contains(peak.mz); });
  if (result.peaks.empty()) result.warnings.emplace_back("no peak lies between --mz-min and --mz-max");
}

}  // namespace

Analysis::Analysis(const Settings& settings, std::optional<Polarity> recorded_polarity)
    : settings_(resolve_preset(settings, recorded_polarity, warnings_)), space_(search_space_of(settings_)) {
  if (settings_.assign) index_.emplace(space_);
  if (const auto& file = settings_.calibrants)
    calibrants_mz_ =
        parse_calibrant_list(read_whole({*file}, kMaxParameterFileBytes), *file, settings_.polarity.value());
  if (const auto& file = settings_.mobility.ccs_library)
    library_ = parse_ccs_library(read_whole({*file}, kMaxParameterFileBytes), *file);
}

std::optional<double> Analysis::calibrate(std::vector<SegmentPeaks>& segments, const Backend& backend,
                                          RunResult& result) const {
  std::optional<std::vector<SegmentCalibration>> calibrations;
  if (settings_.calibrants) {
    calibrations = recalibrate_on_list(segments, calibrants_mz_, result.warnings);
    if (!calibrations)
      result.warnings.push_back(
          *settings_.calibrants +
          ": too few of its ions are in the spectrum, so the sample's own series are used instead");
  }
  if (!calibrations) calibrations = recalibrate(segments, space_, backend, result.warnings);
  for (std::size_t s = 0; s < segments.size(); ++s) result.segments[s].calibration = (*calibrations)[s];
  return remaining_error_ppm(*calibrations);
}

void Analysis::assign(std::optional<double> calibration_sigma_ppm, const Backend& backend,
                      RunResult& result) const {
  const ChemistrySettings& chemistry = settings_.chemistry;
  const bool is_mobility = settings_.preset == Preset::kMobility;
  AssignmentRequest request{chemistry.method,         calibration_sigma_ppm,
                            chemistry.tolerance_ppm,  chemistry.subtract_overlap.value(),
                            !result.features.empty(), {}};
  std::map<std::size_t, Anchor> anchors;
  if (is_mobility) {
    if (result.features.empty())
      result.warnings.emplace_back("the input has no CCS column, so it gets neither anchors nor isomers");
    filter_features(result.peaks, result.features, settings_.mobility.min_abundance.value(),
                    settings_.mobility.min_q_score.value());
    anchors = find_anchors(result.peaks, result.features, library_, space_.ions);
    if (!library_.empty() && anchors.empty())
      result.warnings.push_back(settings_.mobility.ccs_library.value() +
                                ": no feature matches it, so there are no anchors");
    for (const auto& [peak, anchor] : anchors) {
      if (anchor.formula) request.known_mz[peak] = anchor.formula->theoretical_mz;
    }
  }
  const std::size_t earlier_warnings = result.warnings.size();
  result.assigned = assign_formulas(result.peaks, index_.value(), request, backend, result.warnings);
  if (is_mobility)
    result.verdicts =
        judge_features(result.peaks, result.features, anchors, space_.ions, result.assigned.assignments);
  if (settings_.preset == Preset::kHdx)
    result.exchange = tabulate_exchange(result.peaks, result.assigned.assignments, space_);

  const std::optional<FalseAssignments>& wrong = result.assigned.false_assignments;
  if (!wrong && result.warnings.size() == earlier_warnings) {
    result.warnings.emplace_back(
        "no peak fits a formula within the element limits; check --elements, --ions and --polarity");
  } else if (wrong && wrong->share() > 0.1) {
    result.warnings.push_back(
        fmt::format("an estimated {:.0f}% of the formulas are wrong; filter by the confidence column, or "
                    "narrow --elements",
                    100 * wrong->share()));
  }
}

RunResult Analysis::run(PickedSample picked, const Backend& backend, StageClock& clock) const {
  RunResult result{.settings = settings_,
                   .threads = tbb::this_task_arena::max_concurrency(),
                   .ions = space_.ions,
                   .features = std::move(picked.features),
                   .segments = std::move(picked.reports),
                   .warnings = std::move(picked.warnings)};
  result.warnings.insert(result.warnings.end(), warnings_.begin(), warnings_.end());
  if (picked.doubtful_polarity && picked.doubtful_polarity != settings_.polarity) {
    result.warnings.push_back(
        fmt::format("the list's header says {} ions, but such headers are often wrong, and it is read as {}; "
                    "--polarity decides",
                    name_of(*picked.doubtful_polarity), name_of(settings_.polarity.value())));
  }
  std::optional<double> calibration_sigma_ppm;
  if (settings_.recalibrate || index_) {
    clock.begin("calibration");
    calibration_sigma_ppm = settings_.recalibrate
                                ? calibrate(picked.segments, backend, result)
                                : uncorrected_error_ppm(picked.segments, space_, backend, result.warnings);
  }

  clock.begin("stitching");
  StitchedSpectrum spectrum = stitch(picked.segments, result.warnings);
  picked.segments.clear();
  result.peaks = std::move(spectrum.peaks);
  for (std::size_t s = 0; s < result.segments.size(); ++s)
    result.segments[s].placement = spectrum.placements[s];
  apply_mz_limits(result);

  if (index_ && !result.peaks.empty()) {
    clock.begin("assignment");
    assign(calibration_sigma_ppm, backend, result);
    check_oxygen_limit(result.peaks, space_, result.warnings);
    if (result.segments.size() == 1 && picked.polarity != settings_.polarity)
      check_polarity(result.segments[0].calibration.curve, settings_.polarity.value(), result.warnings);
  }
  result.assigned.assignments.resize(result.peaks.size());
  tbb::parallel_invoke(
      [&] { result.figures = figures_of_merit(result.peaks, result.assigned.assignments); },
      [&] { result.classes = class_distributions(result.assigned.assignments, result.ions); });
  result.backend = backend.name();
  for (std::string& incident : backend.take_incidents()) result.warnings.push_back(std::move(incident));
  result.times = clock.times();
  return result;
}

}  // namespace icrx
