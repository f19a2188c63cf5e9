#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/base/errors.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

class TableSamples;

// What every reader of a peak list is given, and what it tells of the file.
struct ListReading {
  std::string file;
  const ReadSettings& settings;
  ScanSink sink;
  Warnings& warnings;

  std::string format;
  std::vector<std::string> columns;  // like "mz: Observed m/z"
  Constraints constraints;           // apart from the polarity, which each scan has
  std::function<void(std::size_t)>
      on_scan_count;                          // if set, told before the first scan, where the format allows
  std::shared_ptr<const TableSamples> table;  // all that it holds, if it is one
};

}  // namespace icrx
