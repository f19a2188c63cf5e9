#include "io/transients/bruker_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "host/limits.hpp"
#include "host/text.hpp"
#include "io/folder_listing.hpp"
#include "io/text_encoding.hpp"
#include "io/xml.hpp"

namespace icrx {
namespace {

constexpr std::string_view kMethodName = "apexAcquisition.method";

std::vector<fs::path> method_files(const fs::path& folder) {
  std::vector<fs::path> methods;
  for (const fs::path& child : list_folder(folder)) {
    if (child.filename() == kMethodName) methods.push_back(child);
    if (has_extension(child, ".m") && fs::exists(child / kMethodName)) methods.push_back(child / kMethodName);
  }
  return methods;
}

bool holds_any(const fs::path& folder, std::initializer_list<const char*> names) {
  return std::any_of(names.begin(), names.end(),
                     [&](const char* name) { return fs::is_regular_file(folder / name); });
}

fs::path samples_in(const fs::path& folder) {
  if (holds_any(folder, {"ser"})) return folder / "ser";
  if (holds_any(folder, {"fid"})) return folder / "fid";
  throw InputError(folder.string(), "has no transient: both fid and ser are missing",
                   "copy the whole .d folder, and have the instrument save the transient");
}

void refuse_complex_samples(const fs::path& path) {
  for (const char* name : {"fid_f", "ser_f"}) {
    if (path.filename() != name && !holds_any(path, {name})) continue;
    throw InputError(
        path.string(),
        fmt::format("{} (with ExciteChirp) is the complex floating-point format, which icrx does not read",
                    name),
        "export a peak list with the vendor's program");
  }
}

// The list only cross-checks the size of the ser, so a broken one does not stop the run.
std::optional<std::size_t> listed_scans(const fs::path& folder, Warnings& warnings) {
  const fs::path path = folder / "scan.xml";
  if (!fs::is_regular_file(path)) return std::nullopt;
  try {
    const XmlDocument list{read_whole_file(path, kMaxParameterFileBytes), path.string()};
    const auto scans = list.root().children("scan");
    return std::distance(scans.begin(), scans.end());
  } catch (const InputError& error) {
    warnings.emplace_back(error.what());
    return std::nullopt;
  }
}

}  // namespace

bool is_bruker_folder(const fs::path& folder) {
  if (holds_any(folder, {"fid", "ser", "fid_f", "ser_f"})) return true;
  // A folder of acquisitions may be named like one, or keep a method beside them.
  const std::vector<fs::path> children = list_folder(folder);
  const auto is_acquisition = [](const fs::path& child) {
    return has_extension(child, ".d") && fs::is_directory(child);
  };
  if (std::any_of(children.begin(), children.end(), is_acquisition)) return false;
  return has_extension(folder, ".d") || !method_files(folder).empty();
}

BrukerFolder read_bruker_folder(const fs::path& path, Warnings& warnings) {
  refuse_complex_samples(path);
  BrukerFolder result;
  result.samples = fs::is_directory(path) ? samples_in(path) : path;
  if (result.samples.filename() != "fid" && result.samples.filename() != "ser") return result;

  const fs::path folder = result.samples.has_parent_path() ? result.samples.parent_path() : ".";
  const std::vector<fs::path> methods = method_files(folder);
  if (methods.size() > 1) {
    throw InputError(folder.string(),
                     fmt::format("has two method files, {} and {}", methods[0].string(), methods[1].string()),
                     "move away the one that this acquisition did not use");
  }
  if (methods.empty()) return result;
  result.parameters = BrukerParameters::from_method_xml(read_whole_file(methods[0], kMaxParameterFileBytes),
                                                        methods[0].string());
  if (const fs::path sweep = methods[0].parent_path() / "ExciteSweep"; fs::is_regular_file(sweep)) {
    result.sweep_text = to_plain_utf8(read_whole_file(sweep, kMaxParameterFileBytes));
  }
  if (result.samples.filename() == "ser") result.listed_scans = listed_scans(folder, warnings);
  return result;
}

}  // namespace icrx
