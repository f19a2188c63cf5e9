#include "io/lists/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <fmt/ranges.h>
#include "host/base/text.hpp"
#include "io/lists/peak_table.hpp"

namespace icrx {

void emit_row(const std::vector<std::string>& texts, std::size_t number, const Sheet::RowSink& sink) {
  std::vector<std::string_view> cells;
  cells.reserve(texts.size());
  for (const std::string& text : texts) cells.push_back(trimmed(text));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  sink(cells, number);
}

void read_workbook(const std::vector<Sheet>& sheets, ListReading& reading) {
  PeakRows table{reading};
  std::vector<std::string> read_names;
  bool by_class = false;
  for (const Sheet& sheet : sheets) {
    if (reading.settings.sheet ? lower_case(sheet.name) != lower_case(*reading.settings.sheet)
                               : (sheet.name == "General" && sheets.size() > 1))
      continue;
    enum { kLooking, kReading, kPassing } state = kLooking;
    const std::string place = fmt::format("sheet '{}', row", sheet.name);
    sheet.read_rows([&](Cells cells, std::size_t row) {
      if (state == kReading) return table.add_row(cells, row);
      if (state == kPassing) return;
      const bool is_bare =
          row == 1 && cells.size() == 2 && to_number(cells[0]) && to_number(cells[1]) && read_names.empty();
      if (!is_bare && !table.is_header(cells)) return table.add_title(cells);
      const bool is_petroorg = std::any_of(cells.begin(), cells.end(), [](std::string_view name) {
        return plain_name(name) == "recalmz" || plain_name(name) == "recalibratedmz";
      });
      state = read_names.empty() || (by_class && is_petroorg) ? kReading : kPassing;
      if (state == kPassing)
        return reading.warnings.push_back(
            {WarningCode::kSheetLeftOut,
             fmt::format("{}: sheet '{}' holds peaks too, and is not read; choose it with --sheet",
                         reading.file, sheet.name)});
      by_class = is_petroorg;
      read_names.push_back(sheet.name);
      is_bare ? table.start({0, 1}, 2, place) : table.start(cells, place, row);
      if (is_bare) table.add_row(cells, row);
    });
  }
  if (read_names.empty()) {
    std::string names;
    for (const Sheet& sheet : sheets) names += fmt::format(" '{}'", sheet.name);
    throw InputError(reading.file, "no m/z and intensity columns are on the sheets looked at; it has" + names,
                     "choose with --sheet and --columns");
  }
  reading.format += fmt::format(", sheet {}", fmt::join(read_names, ", "));
  table.finish();
}

}  // namespace icrx
