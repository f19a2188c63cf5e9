#include "host/drivers/pipeline/run.hpp"

#include <fmt/format.h>

#include "host/base/text.hpp"
#include "host/drivers/pipeline/assignment.hpp"
#include "host/drivers/pipeline/blank_reading.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/discovery.hpp"
#include "io/report/pages.hpp"
#include "io/results/evidence_file.hpp"
#include "io/results/peaks_csv.hpp"
#include "io/results/scan_files.hpp"
#include "io/results/settings_toml.hpp"
#include "io/results/side_tables.hpp"
#include "io/results/spectrum_exports.hpp"
#include "io/results/summary_json.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

void write_cell_tables(const std::vector<SegmentReport>& segments, OutputFolder& output) {
  bool has_scans = false;
  bool has_drift = false;
  for (const SegmentReport& segment : segments) {
    has_scans = has_scans || (segment.transient && !segment.transient->cell.scans.empty());
    has_drift = has_drift || (segment.transient && !segment.transient->cell.drift_turns.empty());
  }
  if (has_scans) output.write_with("scans.csv", [&](File& file) { write_scans_csv(file, segments); });
  if (has_drift) output.write_with("drift.csv", [&](File& file) { write_drift_csv(file, segments); });
}

void write_exports(const RunResult& result, OutputFolder& output) {
  const StitchedProfile profile = stitch_profiles(result);
  const auto write_if = [&](Export wanted, const char* name, const std::function<void(File&)>& fill) {
    if (result.request.exports.contains(wanted)) output.write_with(name, fill);
  };
  write_if(Export::kMzml, "peaks.mzML", [&](File& file) { write_centroid_mzml(file, result); });
  write_if(Export::kProfileMzml, "profile.mzML",
           [&](File& file) { write_profile_mzml(file, profile, result.chemistry.polarity); });
  write_if(Export::kProfileNpy, "profile.npy", [&](File& file) { write_profile_npy(file, profile); });
  write_if(Export::kCandidates, "candidates.csv", [&](File& file) { write_candidates_csv(file, result); });
  write_if(Export::kProfileCsv, "profile.csv", [&](File& file) { write_profile_csv(file, profile); });
}

}  // namespace

InputError with_batch_command(const SeveralSamples& several, const Request& request) {
  std::vector<std::string> words;
  for (const fs::path& input : request.inputs) words.push_back(input.string());
  const bool is_one_folder = request.inputs.size() == 1 && fs::is_directory(request.inputs.front());
  if (is_one_folder && request.read.is_child_of_archive && several.table_samples().empty())
    return several.with_remedy(
        "to find the samples within, give --recursive; if they are one sample, give --no-check-agreement");

  return several.with_remedy(fmt::format(
      "to process each sample, run: icrx batch {} -o DIR{}{}", shell_words(words),
      is_one_folder ? " --recursive" : "",
      several.table_samples().empty() ? "; if they are one sample, give --no-check-agreement"
                                      : "; or choose one with --sample, or its column with --columns"));
}

RunResult analyse_sample(const Request& request, const Backend& backend, StageClock& clock) try {
  if (!request.blanks.empty()) clock.begin("blanks");
  const std::vector<Blank> blanks = read_blanks(settings_for_blanks(request), backend);
  const SideFiles side_files = read_side_files(request, blanks);
  PickedSample picked = pick_sample(request, side_files, backend, clock);
  IdentifiedSample identified = identify_sample(std::move(picked), request, side_files, backend, clock);
  return assign_sample(std::move(identified), request, side_files, backend, clock);
} catch (const SeveralSamples& several) {
  throw with_batch_command(several, request);
}

void refuse_output_among_inputs(const fs::path& folder, const Request& request) {
  Warnings repeated_later;
  std::vector<Input> inputs = find_inputs(request.inputs, repeated_later);
  for (const std::string& blank : request.blanks.paths) {
    for (const Input& input : find_inputs({blank}, repeated_later)) inputs.push_back(input);
  }
  for (const Input& input : inputs) {
    const fs::path& path = input.location.path;
    const bool would_be_replaced = is_result_folder(folder) &&
                                   lies_within(folder, fs::absolute(path).parent_path()) &&
                                   lies_within(path, folder);
    if (lies_within(folder, path) || would_be_replaced) {
      throw InputError(
          folder.string(),
          fmt::format("writing there would change the input {}, which icrx never modifies", path.string()),
          "choose another output folder");
    }
  }
}

std::string sample_name_of(const Request& request) {
  return request.read.sample.value_or(request.inputs.empty() ? "array"
                                                             : last_name_of(request.inputs.front()));
}

void write_result(RunResult& result, const std::string& sample_name, OutputFolder& output,
                  StageClock& clock) {
  clock.begin("writing");
  File table = output.create("peaks.csv");
  std::optional<File> report =
      result.request.report ? std::optional{output.create("report.html")} : std::nullopt;
  File evidence = output.create(kEvidenceName);
  run_side_by_side({[&] { write_peaks_csv(table, result); }, [&] { write_evidence(evidence, result); },
                    [&] {
                      if (report) write_run_report(*report, result, sample_name);
                    }});
  table.close();
  evidence.close();
  if (!result.suspects.empty())
    output.write_with("known_ions.csv", [&](File& file) { write_suspects_csv(file, result); });
  if (report) report->close();
  if (result.request.assign)
    output.write_with("distributions.csv",
                      [&](File& file) { write_distributions_csv(file, result.classes); });
  if (result.exchange)
    output.write_with("exchange.csv", [&](File& file) { write_exchange_csv(file, *result.exchange); });
  write_cell_tables(result.segments, output);
  if (result.scan_run) write_scan_files(result, output);
  write_exports(result, output);
  output.write("settings.toml", settings_toml(result.repeating_request(), result.joint.has_value()));
  result.times = clock.times();
  output.write("summary.json", to_text(summary_json(result)));
}

RunResult run_sample(const Request& request, const fs::path& folder, const Backend& backend,
                     Progress& progress) {
  refuse_output_among_inputs(folder, request);
  OutputFolder output{folder};
  for (const char* name : {"peaks.csv", "settings.toml", "summary.json"}) output.check_free(name);
  StageClock clock{progress};
  RunResult result = analyse_sample(request, backend, clock);
  write_result(result, sample_name_of(request), output, clock);
  output.commit();
  return result;
}

}  // namespace icrx
