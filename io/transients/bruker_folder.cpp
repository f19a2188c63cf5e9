#include "io/transients/bruker_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <vector>

#include "host/base/limits.hpp"
#include "host/base/text.hpp"
#include "io/folder_listing.hpp"
#include "io/text_encoding.hpp"
#include "io/xml.hpp"

namespace icrx {
namespace {

constexpr std::string_view kMethodName = "apexAcquisition.method";

// The files of a folder and of its .m folders, by their path within it.
using FolderFiles = std::map<fs::path, Location>;

bool is_sample_file(const fs::path& path) {
  const fs::path name = path.filename();
  return name == "fid" || name == "ser" || name == "fid_f" || name == "ser_f";
}

FolderFiles files_in(const Location& folder) {
  FolderFiles files;
  if (folder.is_zipped()) {
    const std::string prefix = folder.entry == "/" ? "" : folder.entry;
    for (const std::string& entry : zip_entries(folder.path)) {
      if (entry.starts_with(prefix)) files[entry.substr(prefix.size())] = {folder.path, entry};
    }
    return files;
  }
  for (const fs::path& child : list_folder(folder.path)) {
    if (!is_folder(child)) {
      files[child.filename()] = {child};
    } else if (has_extension(child, ".m")) {
      for (const fs::path& file : list_folder(child)) files[child.filename() / file.filename()] = {file};
    }
  }
  return files;
}

std::vector<fs::path> method_files(const FolderFiles& files) {
  std::vector<fs::path> methods;
  for (const auto& [name, location] : files) {
    if (name.filename() == kMethodName && !name.parent_path().has_parent_path()) methods.push_back(name);
  }
  return methods;
}

Location samples_in(const Location& folder, const FolderFiles& files) {
  for (const char* name : {"fid_f", "ser_f", "ser", "fid"}) {
    if (files.contains(name)) return files.at(name);
  }
  throw InputError(folder.name(), "has no transient: both fid and ser are missing",
                   files.contains("analysis.baf")
                       ? "it has only the vendor's processed spectrum, so export that as a peak list or mzML"
                       : "copy the whole .d folder, and have the instrument save the transient");
}

// From a name like R00X123Y045.
std::optional<Spot> spot_named(std::string_view name) {
  constexpr double kLargestCoordinate = 1e6;
  const std::size_t x_at = name.rfind('X');
  const std::size_t y_at = name.rfind('Y');
  if (y_at == std::string_view::npos || x_at > y_at) return std::nullopt;
  const std::optional<double> x = to_number(name.substr(x_at + 1, y_at - x_at - 1));
  const std::optional<double> y = to_number(name.substr(y_at + 1));
  if (!x || !y || std::max(std::abs(*x), std::abs(*y)) > kLargestCoordinate) return std::nullopt;
  const double region = name.starts_with('R') ? to_number(name.substr(1, x_at - 1)).value_or(0) : 0;
  return Spot{static_cast<int>(*x), static_cast<int>(*y),
              static_cast<int>(std::clamp(region, 0.0, kLargestCoordinate))};
}

// The samples are sound without their list, so a broken one does not stop the run.
void read_scan_list(const Location& location, BrukerFolder& folder, Warnings& warnings) {
  try {
    const XmlDocument list{read_whole(location, kMaxParameterFileBytes), location.name()};
    for (const pugi::xml_node scan : list.root().children("scan"))
      folder.listed_scans.push_back(
          {static_cast<std::size_t>(std::clamp(to_number(scan.child_value("count")).value_or(0), 0.0, 1e9)),
           to_number(scan.child_value("minutes")), spot_named(scan.child_value("spotName"))});
    folder.scan_list_name = location.file_name();
  } catch (const InputError& error) {
    warnings.push_back({WarningCode::kBadScanList, error.what()});
  }
}

// The imaging program's .mis file lies beside the .d folder, and has a <Raster> like "50,50" for each region.
std::optional<std::pair<double, double>> pixel_size_beside(const Location& folder) try {
  const fs::path path = (folder.path / "").parent_path().replace_extension(".mis");
  if (folder.is_zipped() || !fs::is_regular_file(path)) return std::nullopt;
  const XmlDocument sequence{read_whole({path}, kMaxParameterFileBytes), path.string()};
  std::set<std::pair<double, double>> sizes;
  for (const pugi::xpath_node& raster : sequence.root().select_nodes("//Raster")) {
    const std::vector<std::string_view> sides = split_words(raster.node().child_value(), ", ");
    if (sides.size() == 2) sizes.emplace(to_number(sides[0]).value_or(0), to_number(sides[1]).value_or(0));
  }
  return sizes.size() == 1 && sizes.begin()->first > 0 && sizes.begin()->second > 0
             ? std::optional{*sizes.begin()}
             : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

bool is_bruker_folder(const fs::path& folder) {
  const std::vector<fs::path> children = list_folder(folder);
  if (std::any_of(children.begin(), children.end(),
                  [](const fs::path& child) { return is_sample_file(child) && !is_folder(child); }))
    return true;
  // A folder of acquisitions may be named like one, or keep a method beside them.
  const auto is_acquisition = [](const fs::path& child) {
    return has_extension(child, ".d") && is_folder(child);
  };
  if (std::any_of(children.begin(), children.end(), is_acquisition)) return false;
  return has_extension(folder, ".d") || !method_files(files_in({folder})).empty();
}

std::vector<Location> zipped_bruker_folders(const fs::path& archive) {
  std::set<std::string> folders;
  for (const fs::path entry : zip_entries(archive)) {
    if (is_sample_file(entry)) folders.insert(entry.parent_path().string() + "/");
    // One that has lost its transient must be reported, not passed over.
    const fs::path above_method = entry.parent_path().parent_path();
    if (entry.filename() == kMethodName && has_extension(above_method, ".d"))
      folders.insert(above_method.string() + "/");
  }
  std::vector<Location> locations;
  locations.reserve(folders.size());
  for (const std::string& folder : folders) locations.push_back({archive, folder});
  return locations;
}

BrukerFolder read_bruker_folder(const Location& location, Warnings& warnings) {
  const bool is_whole_folder = location.is_zipped() || fs::is_directory(location.path);
  if (!is_whole_folder && !is_sample_file(location.path)) return {location};
  const Location folder = is_whole_folder
                              ? location
                              : Location{location.path.has_parent_path() ? location.path.parent_path() : "."};
  const FolderFiles files = files_in(folder);
  BrukerFolder result{is_whole_folder ? samples_in(folder, files) : location};
  if (result.samples.file_name().ends_with("_f")) {
    throw InputError(
        result.samples.name(),
        "is in the complex floating-point format (fid_f with ExciteChirp), which icrx does not read",
        "export a peak list with the vendor's program");
  }

  const auto text_of = [&](const fs::path& name) {
    return read_whole(files.at(name), kMaxParameterFileBytes);
  };
  const std::vector<fs::path> methods = method_files(files);
  if (methods.size() > 1) {
    throw InputError(folder.name(),
                     fmt::format("has two method files, {} and {}", methods[0].string(), methods[1].string()),
                     "move away the one that this acquisition did not use");
  }
  if (!methods.empty()) {
    result.parameters = BrukerParameters::from_method_xml(text_of(methods[0]), files.at(methods[0]).name());
    if (const fs::path sweep = methods[0].parent_path() / "ExciteSweep"; files.contains(sweep))
      result.sweep_text = to_plain_utf8(text_of(sweep));
  } else if (files.contains("acqus")) {
    result.parameters = BrukerParameters::from_acqus(text_of("acqus"), files.at("acqus").name());
  }
  result.is_image = files.contains("ImagingInfo.xml");
  if (result.is_image) result.pixel_um = pixel_size_beside(folder);
  if (const char* list = result.is_image ? "ImagingInfo.xml" : "scan.xml";
      result.samples.file_name() == "ser" && files.contains(list))
    read_scan_list(files.at(list), result, warnings);
  return result;
}

}  // namespace icrx
