#pragma once

#include <string>

#include "host/base/acquisition.hpp"
#include "host/base/errors.hpp"
#include "host/science/scans/scan_run.hpp"
#include "host/science/settings/settings.hpp"
#include "io/formats.hpp"
#include "io/transients/scan_reader.hpp"

namespace icrx {

enum class SeriesKind { kPlain, kImage, kTwoDimensional, kMixed };

// One acquisition on disk.
struct TransientFile {
  std::string name;  // the path as the user gave it
  std::string format;
  Acquisition acquisition;
  StoredScans scans;
  SeriesKind series = SeriesKind::kPlain;
  std::optional<Date> acquired;
  std::vector<ScanLabel> listed_scans;  // of the whole file, as far as its list goes
  std::optional<std::pair<double, double>> pixel_um;
  std::string mixing_switch;  // of the method, if its scans are of several kinds

  // `scan` counts from the first that is read.
  [[nodiscard]] ScanLabel label_of(std::size_t scan) const {
    return scans.first + scan < listed_scans.size() ? listed_scans[scans.first + scan]
                                                    : ScanLabel{scans.first + scan + 1};
  }
};

// What a file lacks in constants must be in `settings`. Reads no samples yet.
TransientFile open_transient(const Input& input, const ReadSettings& settings, Warnings& warnings);

}  // namespace icrx
