#include "host/pipeline/run.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "host/numerics/statistics.hpp"
#include "host/pipeline/transients.hpp"
#include "host/settings/presets.hpp"
#include "io/discovery.hpp"
#include "io/folder_listing.hpp"
#include "io/results/output_folder.hpp"
#include "io/results/peaks_csv.hpp"
#include "io/results/settings_toml.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

MassAccuracy accuracy_of(const RunResult& result) {
  std::vector<double> measured_ppm;
  for (const SegmentReport& segment : result.segments) {
    if (segment.calibration.rms_ppm) measured_ppm.push_back(*segment.calibration.rms_ppm);
  }
  MassAccuracy accuracy;
  if (!measured_ppm.empty()) accuracy.calibration_sigma_ppm = median(measured_ppm);
  accuracy.tolerance_ppm = result.settings.chemistry.tolerance_ppm;
  return accuracy;
}

// Comes after calibration and stitching, so that the limits do not change the peaks inside them.
void apply_mz_limits(RunResult& result) {
  const MzRange limits{result.settings.mz_min.value_or(0), result.settings.mz_max.value_or(INFINITY)};
  std::erase_if(result.peaks, [&](const Peak& peak) { return !limits.contains(peak.mz); });
  if (result.peaks.empty()) result.warnings.emplace_back("no peak lies between --mz-min and --mz-max");
}

void refuse_output_among_inputs(const fs::path& folder, const Settings& settings) {
  for (const fs::path& input : find_transients(settings.inputs)) {
    if (lies_within(folder, input)) {
      throw InputError(folder.string(),
                       fmt::format("lies within the input {}, which icrx never modifies", input.string()),
                       "choose another output folder");
    }
  }
}

}  // namespace

RunResult analyse_sample(const Settings& settings, const Backend& backend, StageClock& clock) {
  RunResult result;
  result.threads = tbb::this_task_arena::max_concurrency();
  clock.begin("reading");
  std::vector<TransientFile> files;
  for (const fs::path& path : find_transients(settings.inputs))
    files.push_back(open_transient(path, settings.read, result.warnings));
  result.settings = resolve_preset(settings, common_polarity(files), result.warnings);
  const SearchSpace space = search_space_of(result.settings);
  result.ions = space.ions;
  // Built first, so that limits that admit no formula are reported before the long work.
  const std::optional<FormulaIndex> index =
      settings.assign ? std::optional<FormulaIndex>{space} : std::nullopt;

  PickedSegments picked = pick_transients(std::move(files), settings, backend, clock, result.warnings);
  result.segments = std::move(picked.reports);

  if (settings.recalibrate) {
    clock.begin("calibration");
    const std::vector<SegmentCalibration> calibrations =
        recalibrate(picked.peaks, space, backend, result.warnings);
    for (std::size_t s = 0; s < calibrations.size(); ++s) result.segments[s].calibration = calibrations[s];
  }

  clock.begin("stitching");
  StitchedSpectrum spectrum = stitch(picked.peaks, result.warnings);
  picked.peaks.clear();
  result.peaks = std::move(spectrum.peaks);
  for (std::size_t s = 0; s < result.segments.size(); ++s)
    result.segments[s].placement = spectrum.placements[s];
  apply_mz_limits(result);

  result.assignments.resize(result.peaks.size());
  if (index && !result.peaks.empty()) {
    clock.begin("assignment");
    result.assignments = assign_formulas(result.peaks, *index, accuracy_of(result), backend);
  }
  result.figures = figures_of_merit(result.peaks, result.assignments);
  if (index && !result.peaks.empty() && result.figures.assigned == 0) {
    result.warnings.emplace_back(
        "no peak fits a formula within the element limits; check --elements, --ions and --polarity");
  }
  result.backend = backend.name();
  for (std::string& incident : backend.take_incidents()) result.warnings.push_back(std::move(incident));
  result.times = clock.times();
  return result;
}

RunResult run_sample(const Settings& settings, const fs::path& folder, const Backend& backend,
                     Progress& progress) {
  refuse_output_among_inputs(folder, settings);
  OutputFolder output{folder};
  for (const char* name : {"peaks.csv", "settings.toml", "summary.json"}) output.check_free(name);

  StageClock clock{progress};
  RunResult result = analyse_sample(settings, backend, clock);

  clock.begin("writing");
  const auto write_table = [&](const char* name, void (*write)(File&, const RunResult&)) {
    File file = output.create(name);
    write(file, result);
    file.close();
  };
  write_table("peaks.csv", write_peaks_csv);
  if (settings.exports.contains(Export::kProfileCsv)) write_table("profile.csv", write_profile_csv);
  output.write("settings.toml", settings_toml(result.settings));
  result.times = clock.times();
  output.write("summary.json", summary_json(result));
  output.commit();
  return result;
}

}  // namespace icrx
