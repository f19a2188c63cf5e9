#include "host/drivers/pipeline/picking.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/numerics/statistics.hpp"
#include "host/drivers/pipeline/per_scan.hpp"
#include "host/drivers/pipeline/transients.hpp"
#include "host/science/lists/listed_side_lobes.hpp"
#include "host/science/lists/missing_columns.hpp"
#include "host/science/lists/scan_averager.hpp"
#include "host/science/settings/presets.hpp"
#include "io/inputs/discovery.hpp"
#include "io/lists/list_file.hpp"
#include "io/results/stored_run.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The polarity that a sample's files record, which must be one.
class RecordedPolarity {
 public:
  void add(const std::string& file, std::optional<Polarity> polarity) {
    if (!polarity) return;
    if (!polarity_) first_file_ = file;
    if (polarity_.value_or(*polarity) != polarity) {
      throw InputError(file,
                       fmt::format("mixed polarity: it records {} ions, but {} records {} ones",
                                   name_of(*polarity), first_file_, name_of(*polarity_)),
                       "run each polarity as its own sample");
    }
    polarity_ = polarity;
  }
  [[nodiscard]] std::optional<Polarity> value() const { return polarity_; }

 private:
  std::optional<Polarity> polarity_;
  std::string first_file_;
};

std::vector<Input> inputs_of(const Request& request, Warnings& warnings) {
  if (request.memory == nullptr) return find_inputs(request.inputs, warnings);
  if (request.memory->list && request.read.per_scan)
    throw UsageError("--per-scan needs scans, and this is one list");
  return {{{MemoryInput::kName, {}, request.memory->samples},
           request.memory->list ? Format::kTable : Format::kRawSamples}};
}

void complete_segments(const Request& request, PickedSample& picked) {
  picked.reports.resize(picked.segments.size());
  // A narrow window may be too short for a series that all of them together show.
  std::vector<Peak> all;
  for (const SegmentPeaks& segment : picked.segments) {
    if (picked.segments.size() > 1) all.insert(all.end(), segment.peaks.begin(), segment.peaks.end());
  }
  sort_by_mz(all);
  for (Peak& peak : all) peak.sn = static_cast<float>(peak.intensity);
  const double error_ppm = scatter_of_list(all).value_or(usual_error_ppm(request.preset));
  for (std::size_t s = 0; s < picked.segments.size(); ++s) {
    SegmentPeaks& segment = picked.segments[s];
    SegmentReport& report = picked.reports[s];
    report.sn_is_estimated =
        std::ranges::none_of(segment.peaks, [](const Peak& peak) { return peak.sn > 0; });
    complete_listed_peaks(segment.peaks, error_ppm);
    if (!picked.constraints.is_stitched) flag_listed_side_lobes(segment.peaks);
    std::erase_if(segment.peaks,
                  [&](const Peak& peak) { return peak.sn < request.signal.min_sn.value_or(0); });
    if (segment.peaks.empty())
      throw InputError(segment.name, "has no peak that reaches --min-sn", "lower it");
    report.files = {segment.name};
    report.peaks = segment.peaks.size();
  }
}

void pick_lists(const std::vector<Input>& inputs, const Request& request, PickedSample& picked) {
  RecordedPolarity polarity;
  for (const Input& input : inputs) {
    ScanAverager scans{input.location.name(), request.polarity, picked.features};
    ListReading reading{input.location.name(), request.read,
                        [&](ListedScan scan) { scans.add(std::move(scan)); }, picked.warnings};
    if (request.memory != nullptr) {
      scans.add(request.memory->list.value());
    } else {
      read_list_file(input, reading);
    }
    for (SegmentPeaks& segment : scans.finish(request.read.min_scan_share, picked.warnings))
      picked.segments.push_back(std::move(segment));
    polarity.add(reading.file, scans.polarity());
    if (reading.constraints.polarity_hint)
      picked.constraints.polarity_hint = reading.constraints.polarity_hint;
    picked.constraints.acquired = earlier_of(picked.constraints.acquired, reading.constraints.acquired);
    if (reading.constraints.analyser) picked.constraints.analyser = reading.constraints.analyser;
  }
  picked.constraints.polarity = polarity.value();
  sort_by_key(picked.segments, [](const SegmentPeaks& segment) {
    return segment.isolation ? segment.isolation->centre() : segment.peaks[segment.peaks.size() / 2].mz;
  });
  complete_segments(request, picked);
}

PickedSample pick_stored_run(const Request& request, const SideFiles& side_files) {
  if (request.exports_profile())
    throw UsageError("a result has no profile to export; run its transients again");
  PickedSample picked = read_stored_run(request.inputs.front());
  if (request.read.per_scan && !picked.scan_run)
    throw UsageError("--per-scan needs scans, and this result has their sum; run its own inputs again");
  complete_segments(request, picked);
  check_request(request, picked.constraints, side_files);
  return picked;
}

// The warnings, and the error, are those of opening one after another.
std::vector<TransientFile> open_transients(const std::vector<Input>& inputs, const ReadSettings& settings,
                                           Warnings& warnings) {
  std::vector<TransientFile> files(inputs.size());
  std::vector<Warnings> own_warnings(inputs.size());
  std::vector<std::exception_ptr> errors(inputs.size());
  for_each_in_parallel(inputs.size(), [&](std::size_t n) {
    try {
      files[n] = open_transient(inputs[n], settings, own_warnings[n]);
    } catch (...) {
      errors[n] = std::current_exception();
    }
  });
  for (std::size_t n = 0; n < inputs.size(); ++n) {
    if (errors[n]) std::rethrow_exception(errors[n]);
    warnings.insert(warnings.end(), own_warnings[n].begin(), own_warnings[n].end());
  }
  return files;
}

}  // namespace

PickedSample pick_sample(const Request& request, const SideFiles& side_files, const Backend& backend,
                         StageClock& clock) {
  clock.begin("reading");
  if (request.inputs.size() == 1 && is_result_folder(request.inputs.front()))
    return pick_stored_run(request, side_files);
  PickedSample picked;
  const std::vector<Input> inputs = inputs_of(request, picked.warnings);
  if (request.read.per_scan && inputs.size() > 1)
    throw InputError(inputs[1].location.name(), "is a second file, and --per-scan takes one run at a time",
                     "use `icrx batch` for several runs");
  if (!is_transient(inputs.front().format)) {
    if (request.exports_profile())
      throw UsageError("a peak list has no profile to export; use --export mzml");
    if (request.read.per_scan) {
      pick_listed_scans(inputs.front(), request, clock, picked);
    } else {
      pick_lists(inputs, request, picked);
    }
    check_request(request, picked.constraints, side_files);
    return picked;
  }
  RecordedPolarity polarity;
  std::vector<TransientFile> files = open_transients(inputs, request.read, picked.warnings);
  for (const TransientFile& file : files) {
    polarity.add(file.name, file.acquisition.polarity);
    if (file.series == SeriesKind::kMixed && !request.read.scans)
      throw InputError(
          file.name, fmt::format("its method has {}, so its scans are of several kinds", file.mixing_switch),
          "choose scans of one kind with --scans, and give --polarity; or export it as mzML");
  }
  picked.constraints = {.polarity = polarity.value(), .analyser = Analyser::kFourierTransform};
  for (const TransientFile& file : files)
    picked.constraints.acquired = earlier_of(picked.constraints.acquired, file.acquired);
  check_request(request, picked.constraints, side_files);
  if (request.read.per_scan) {
    pick_transient_scans(files.front(), request, backend, clock, picked);
  } else {
    pick_transients(std::move(files), request, backend, clock, picked);
  }
  return picked;
}

std::optional<Polarity> recorded_polarity(const Request& request) try {
  Warnings ignored;
  const Input input = find_inputs(request.inputs, ignored).front();
  if (is_transient(input.format)) return open_transient(input, request.read, ignored).acquisition.polarity;
  std::set<std::optional<Polarity>> polarities;
  ListReading reading{input.location.name(), request.read,
                      [&](const ListedScan& scan) { polarities.insert(scan.polarity); }, ignored};
  read_list_file(input, reading);
  return polarities.size() == 1 ? *polarities.begin() : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

std::vector<std::string> columns_read(const Request& request) try {
  Warnings ignored;
  const Input input = find_inputs(request.inputs, ignored).front();
  if (is_transient(input.format)) return {};
  ListReading reading{input.location.name(), request.read, [](const ListedScan& /*unused*/) {}, ignored};
  read_list_file(input, reading);
  return reading.columns;
} catch (const InputError&) {
  return {};
}

std::vector<std::string> samples_in_table(const fs::path& path, const ReadSettings& settings) try {
  const Format format = recognise_file(path);
  if (is_transient(format) || format == Format::kXml || format == Format::kThermoRaw) return {};
  Warnings ignored;
  ListReading reading{path.string(), settings, [](const ListedScan& /*unused*/) {}, ignored};
  read_list_file({{path}, format}, reading);
  return {};
} catch (const SeveralSamples& several) {
  return several.table_samples();
}

}  // namespace icrx
