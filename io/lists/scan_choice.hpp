#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/lists/list_reading.hpp"

namespace icrx {

// What a file says of a scan before its arrays are decoded.
struct ScanKind {
  std::optional<Analyser> analyser;
  int ms_level = 1;
  bool is_mass_spectrum = true;
  std::optional<double> minutes;  // where the format allows any order
};

// The scans of a file, in its own order.
struct ScanSource {
  std::vector<ScanKind> kinds;
  // Takes a position in `kinds`, and the scan's name for messages.
  std::function<ListedScan(std::size_t, const std::string&)> read;
};

// Sends on the scans of one analyser and MS level, and warns of the others. Unless the settings choose, those
// are the most accurate analyser and its lowest level. Throws InputError if there is no such scan, or no peak
// in them.
void read_chosen_scans(const ScanSource& source, ListReading& reading);

// What a Thermo scan filter like "FTMS + p ESI SIM ms [70.00-170.00]" tells.
struct ScanFilter {
  std::optional<Analyser> analyser;
  std::optional<MzRange> window;
  std::optional<Polarity> polarity;
};
ScanFilter parse_scan_filter(std::string_view filter);

}  // namespace icrx
