#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "io/lists/delimited_text.hpp"
#include "io/lists/list_reading.hpp"

namespace icrx {

struct Sheet {
  // Gets the cells, without empty ones at the end, and the row's number from 1.
  using RowSink = std::function<void(Cells, std::size_t)>;

  std::string name;
  std::function<void(const RowSink&)> read_rows;
};

std::vector<Sheet> xlsx_sheets(const fs::path& path);
std::vector<Sheet> xls_sheets(const fs::path& path);

// Reads the sheet that the settings name, or else the first with a table of peaks. PetroOrg's have one per
// class.
void read_workbook(const std::vector<Sheet>& sheets, ListReading& reading);

// For the two readers: passes on a row that is held as strings.
void emit_row(const std::vector<std::string>& texts, std::size_t number, const Sheet::RowSink& sink);

}  // namespace icrx
