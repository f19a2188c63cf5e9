#pragma once

#include <string>

#include "host/acquisition.hpp"
#include "host/errors.hpp"
#include "host/settings/settings.hpp"
#include "io/formats.hpp"
#include "io/transients/scan_reader.hpp"

namespace icrx {

// One acquisition on disk.
struct TransientFile {
  std::string name;  // the path as the user gave it
  std::string format;
  Acquisition acquisition;
  StoredScans scans;
};

// What a file lacks in constants must be in `settings`. Reads no samples yet.
TransientFile open_transient(const Input& input, const ReadSettings& settings, Warnings& warnings);

}  // namespace icrx
