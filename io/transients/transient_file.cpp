#include "io/transients/transient_file.hpp"

#include <fmt/format.h>

#include "host/text.hpp"
#include "io/transients/bruker_folder.hpp"
#include "io/transients/bruker_method.hpp"

namespace icrx {
namespace {

constexpr std::uint64_t kSampleBytes = sizeof(std::int32_t);

std::size_t whole_scans(const fs::path& path, Index points, Warnings& warnings) {
  const std::uint64_t bytes = File::open_to_read(path).size();
  const std::uint64_t scan_bytes = kSampleBytes * static_cast<std::uint64_t>(points);
  const std::uint64_t rest = bytes % scan_bytes;
  if (bytes < scan_bytes) {
    throw InputError(path.string(),
                     fmt::format("is cut short: it has {} bytes, and one scan of {} points needs {}", bytes,
                                 points, scan_bytes),
                     "copy it again from the instrument");
  }
  // An aborted series still has its earlier scans. A single transient of the wrong size has nothing to trust.
  if (rest != 0 && path.filename() != "ser") {
    throw InputError(
        path.string(),
        fmt::format("has {} bytes, which is no whole number of scans of {} points", bytes, points),
        "check that the method file or --points belongs to it");
  }
  if (rest != 0) {
    warnings.push_back(fmt::format("{}: the last scan is cut short, after {} of {} bytes, and is left out",
                                   path.string(), rest, scan_bytes));
  }
  return bytes / scan_bytes;
}

void select_scans(StoredScans& scans, const std::optional<ScanRange>& wanted) {
  if (!wanted) return;
  const std::size_t last = wanted->last.value_or(scans.count);
  if (wanted->first > scans.count || last > scans.count) {
    throw InputError(scans.path.string(),
                     fmt::format("holds {}, but --scans asks for scan {}", counted(scans.count, "scan"),
                                 std::max(last, wanted->first)),
                     "choose scans that it has");
  }
  scans.first = wanted->first - 1;
  scans.count = last - scans.first;
}

// Without a method, the whole file is one scan unless the user gives its length.
BrukerParameters parameters_of_bare_file(const fs::path& path, const ReadSettings& settings) {
  if (!settings.sw_h || !settings.ml1) {
    throw InputError(path.string(), "has no method file (*.m/apexAcquisition.method) beside it",
                     "restore the whole .d folder, or give the constants with --sw-h, --ml1 and --ml2");
  }
  BrukerParameters parameters{path.string()};
  parameters.set("TD", fmt::to_string(File::open_to_read(path).size() / kSampleBytes));
  parameters.set("ML2", "0");
  return parameters;
}

}  // namespace

TransientFile open_transient(const fs::path& path, const ReadSettings& settings, Warnings& warnings) {
  BrukerFolder folder = read_bruker_folder(path, warnings);
  BrukerParameters parameters =
      folder.parameters ? std::move(*folder.parameters) : parameters_of_bare_file(folder.samples, settings);
  override_constants(parameters, settings);

  TransientFile transient{path.string(), describe_acquisition(parameters, folder.sweep_text, warnings), {}};
  StoredScans& scans = transient.scans;
  scans.path = folder.samples;
  scans.points = transient.acquisition.points;
  scans.count = whole_scans(scans.path, scans.points, warnings);
  scans.big_endian = parameters.number("BYTORDA") == 1;
  if (folder.listed_scans && *folder.listed_scans != scans.count) {
    warnings.push_back(fmt::format("{}: holds {}, but scan.xml lists {}", scans.path.string(),
                                   counted(scans.count, "scan"), *folder.listed_scans));
  }
  select_scans(scans, settings.scans);
  return transient;
}

}  // namespace icrx
