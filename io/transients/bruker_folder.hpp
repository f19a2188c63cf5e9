#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "host/base/errors.hpp"
#include "host/science/scans/scan_run.hpp"
#include "io/location.hpp"
#include "io/transients/bruker_parameters.hpp"

namespace icrx {

struct BrukerFolder {
  Location samples;                            // the fid or ser
  std::optional<BrukerParameters> parameters;  // absent without a method file
  std::string sweep_text;
  std::string scan_list_name;  // scan.xml or ImagingInfo.xml; empty if there is none that can be read
  std::vector<ScanLabel> listed_scans;  // with the numbers that the list gives
  bool is_image = false;
  std::optional<std::pair<double, double>> pixel_um;
};

// Whether the folder is one acquisition, complete or not, rather than a folder of them.
bool is_bruker_folder(const fs::path& folder);

std::vector<Location> zipped_bruker_folders(const fs::path& archive);

// `location` is the folder, or a file of samples. A fid or ser takes the method of the folder that it is in.
BrukerFolder read_bruker_folder(const Location& location, Warnings& warnings);

}  // namespace icrx
