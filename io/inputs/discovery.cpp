#include "io/inputs/discovery.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/text.hpp"
#include "io/folder_listing.hpp"
#include "io/transients/bruker_folder.hpp"

namespace icrx {
namespace {

constexpr int kMaxFolderDepth = 3;

void add_file(const fs::path& path, std::vector<Input>& found) {
  const Format format = recognise_file(path);
  if (format != Format::kZippedFolders) return found.push_back({{path}, format});
  const std::vector<Location> folders = zipped_bruker_folders(path);
  if (folders.empty())
    throw InputError(path.string(), "is a zip archive with no fid or ser in it",
                     "zip the whole .d folder, or unpack other files first");
  for (const Location& folder : folders) found.push_back({folder, Format::kBrukerFolder});
}

void collect(const fs::path& folder, int depth, std::vector<Input>& found, Warnings& warnings) {
  if (const auto cause = other_vendors_run(folder)) {
    if (depth == 1) throw InputError(folder.string(), *cause, "convert it to mzML with msconvert");
    return warnings.push_back(
        {WarningCode::kInputLeftOut, fmt::format("{}: {}, and is left out", folder.string(), *cause)});
  }
  if (is_bruker_folder(folder)) return found.push_back({{folder}, Format::kBrukerFolder});
  if (is_result_folder(folder)) {
    if (depth == 1) add_file(folder / "peaks.csv", found);
    return;
  }
  for (const fs::path& child : list_folder(folder)) {
    if (!is_folder(child)) {
      if (depth == 1 && is_named_like_data(child)) add_file(child, found);
    } else if (depth < kMaxFolderDepth && !has_extension(child, ".m")) {
      collect(child, depth + 1, found, warnings);
    }
  }
}

// Tables beside transients are exports, notes or answers, not further segments.
std::vector<Input> inputs_in_folder(const fs::path& folder, Warnings& warnings) {
  std::vector<Input> found;
  collect(folder, 1, found, warnings);
  if (std::none_of(found.begin(), found.end(), [](const Input& input) { return is_transient(input.format); }))
    return found;
  for (const Input& input : found) {
    if (!is_transient(input.format) && input.location.file_name() != "truth.csv") {
      warnings.push_back({WarningCode::kInputLeftOut,
                          input.location.name() + ": is left out, because its folder holds transients"});
    }
  }
  std::erase_if(found, [](const Input& input) { return !is_transient(input.format); });
  return found;
}

}  // namespace

std::optional<std::string> other_vendors_run(const fs::path& folder) {
  for (const auto& [telltale, vendor] : {std::pair{"_FUNC001.DAT", "a Waters"},
                                         {"_func001.dat", "a Waters"},
                                         {"AcqData", "an Agilent"},
                                         {"analysis.tdf", "a timsTOF"},
                                         {"analysis.tsf", "a timsTOF"}}) {
    std::error_code ignored;
    if (fs::exists(folder / telltale, ignored))
      return fmt::format("is {} run, which icrx does not read", vendor);
  }
  return std::nullopt;
}

bool is_named_like_data(const fs::path& file) {
  const std::string name = lower_case(file.filename().string());
  if (name.starts_with("readme") || name.starts_with("notes") || name.starts_with("license") ||
      name.starts_with("~$"))
    return false;
  const auto extensions = {".csv", ".tsv",  ".txt",   ".asc", ".ascii", ".xy",  ".pks", ".xlsx", ".xls",
                           ".xml", ".mzml", ".mzxml", ".gz",  ".dat",   ".npy", ".bin", ".raw",  ".zip"};
  return std::any_of(extensions.begin(), extensions.end(),
                     [&](const char* extension) { return name.ends_with(extension); });
}

bool is_result_folder(const fs::path& folder) {
  return fs::exists(folder / ".icrx-files") && fs::exists(folder / "summary.json") &&
         fs::exists(folder / "peaks.csv");
}

std::vector<Input> find_inputs(const std::vector<fs::path>& paths, Warnings& warnings) {
  std::vector<Input> found;
  for (const fs::path& path : paths) {
    std::error_code error;
    if (!fs::exists(path, error))
      throw InputError(path.string(), error ? error.message() : "no such file or folder", "check the path");
    if (!fs::is_directory(path)) {
      add_file(path, found);
      continue;
    }
    const std::vector<Input> own = inputs_in_folder(path, warnings);
    if (own.empty())
      throw InputError(path.string(), "holds no transient and no peak list",
                       "give the folder that holds the acquisitions");
    found.insert(found.end(), own.begin(), own.end());
  }
  std::set<std::pair<fs::path, std::string>> seen;
  for (const Input& input : found) {
    if (!seen.emplace(fs::canonical(input.location.path), input.location.entry).second)
      throw InputError(input.location.name(), "is given twice", "name it once");
    if (is_transient(input.format) != is_transient(found.front().format)) {
      throw InputError(
          input.location.name(),
          fmt::format("cannot be one sample with {}: one is a transient and the other a peak list",
                      found.front().location.name()),
          "run them separately");
    }
  }
  return found;
}

}  // namespace icrx
