#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/files.hpp"

namespace icrx {

// A row of a small table that a user has saved.
struct NamedRow {
  std::string place;                         // the file and line, for messages
  std::map<std::string, std::string> cells;  // by the plain names of their columns

  // Of the first of these columns, with spaces between them, that the table has.
  [[nodiscard]] std::string cell(std::string_view plain_names) const;
};

// From delimited text or a workbook: the rows under the first header that has one of these columns. Throws
// InputError, with the remedy, if there is no such header.
std::vector<NamedRow> read_named_rows(const fs::path& path, std::string_view plain_names,
                                      std::string_view remedy);

}  // namespace icrx
