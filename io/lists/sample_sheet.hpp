#pragma once

#include <string>
#include <vector>

#include "io/files.hpp"

namespace icrx {

struct SheetRow {
  std::string place;  // the file and line, for messages
  std::string sample;
  std::string group;
  std::string material;  // of which this is a technical replicate
  bool is_blank = false;
  bool is_quality_control = false;
};

// From delimited text, or the first sheet of a workbook that has a column of samples. Throws InputError.
std::vector<SheetRow> read_sample_sheet(const fs::path& path);

}  // namespace icrx
