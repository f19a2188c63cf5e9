#pragma once

#include <string>

#include "host/acquisition.hpp"
#include "host/errors.hpp"
#include "host/settings/settings.hpp"
#include "io/transients/bruker_parameters.hpp"
#include "io/transients/scan_reader.hpp"

namespace icrx {

// One acquisition on disk.
struct TransientFile {
  std::string name;  // the path as the user gave it
  Acquisition acquisition;
  StoredScans scans;
};

// A Bruker .d folder, or a file of samples whose constants are in `settings`. Reads no samples yet.
TransientFile open_transient(const fs::path& path, const ReadSettings& settings, Warnings& warnings);

}  // namespace icrx
