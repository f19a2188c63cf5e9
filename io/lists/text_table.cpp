#include "io/lists/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <fmt/ranges.h>
#include "host/base/text.hpp"
#include "io/lists/peak_table.hpp"

namespace icrx {
namespace {

constexpr std::size_t kMaxTitleLines = 300;
constexpr std::size_t kMaxTitleBytes = 1 << 20;

struct Layout {
  char separator = 0;
  std::size_t line = 0;  // of the header, or of the first row without one
  bool has_rows = false;
};

char separator_of_rows(char header_separator) {
  return header_separator == RowSplitter::kWideSpace ? RowSplitter::kAnySpace : header_separator;
}

bool is_any_number(std::string_view text) { return to_local_number(text, '.') || to_local_number(text, ','); }

// A title can read like a header, but has no numbers under it. A row of units may come between.
bool has_rows_below(RowSplitter rows, char separator, std::size_t mz_column) {
  rows.set_separator(separator_of_rows(separator));
  for (int tries = 0; tries < 2 && rows.next();) {
    if (mz_column < rows.cells().size() && is_any_number(rows.cells()[mz_column])) return true;
    tries += rows.cells().empty() ? 0 : 1;
  }
  return false;
}

// Split at spaces, any name of several words would look like samples.
bool is_as_wide_as_next(RowSplitter rows, char separator) {
  if (separator_of_rows(separator) != RowSplitter::kAnySpace) return true;
  const std::size_t width = rows.cells().size();
  rows.set_separator(RowSplitter::kAnySpace);
  return rows.next() && rows.cells().size() == width;
}

// The last header above the numbers, and for each line the separator that comes first here.
std::optional<Layout> find_header(std::string_view start, const PeakRows& table) {
  std::optional<Layout> best;
  for (const char separator : {'\t', ';', ',', '|', RowSplitter::kWideSpace, RowSplitter::kAnySpace}) {
    RowSplitter rows{start, separator};
    for (std::size_t numeric_rows = 0; numeric_rows < 5 && rows.next() && rows.line() <= kMaxTitleLines;) {
      if (best && best->has_rows && rows.line() > best->line + 1) break;
      numeric_rows +=
          rows.cells().size() > 1 && is_any_number(rows.cells()[0]) && is_any_number(rows.cells()[1]) ? 1U
                                                                                                      : 0U;
      if (!table.is_header(rows.cells())) continue;
      const HeaderMatch match = match_header(rows.cells(), table.choices());
      if (match.sample_columns.size() > 1 && !is_as_wide_as_next(rows, separator)) continue;
      const Layout own{separator, rows.line(), has_rows_below(rows, separator, match.columns[kMz].value())};
      if (!best || (own.has_rows && (!best->has_rows || own.line > best->line))) best = own;
    }
  }
  return best;
}

// The first row of nothing but numbers, under the separator that gives the most of them.
std::optional<Layout> find_bare_columns(std::string_view start) {
  std::optional<Layout> best;
  std::size_t best_width = 0;
  for (const char separator : {'\t', ';', RowSplitter::kAnySpace, ','}) {
    for (RowSplitter rows{start, separator}; rows.next() && rows.line() <= kMaxTitleLines;) {
      const Cells cells = rows.cells();
      const bool is_row = !cells.empty() && std::all_of(cells.begin(), cells.end(), is_any_number);
      // A lone whole number is a count or a year.
      if (!is_row || (cells.size() == 1 && cells[0].find_first_of(".,") == std::string_view::npos)) continue;
      if (!best || rows.line() < best->line ||
          (rows.line() == best->line && best_width == 1 && cells.size() > 1)) {
        best = {separator, rows.line(), true};
        best_width = cells.size();
      }
      break;
    }
  }
  return best;
}

void start_bare_columns(Cells first_row, const std::vector<std::string>& row_above, PeakRows& table,
                        ListReading& reading) {
  constexpr const char* kRemedy = "name its columns with --columns, like mz=1,intensity=2";
  const std::size_t width = first_row.size();
  const std::string above = fmt::format("{:.200}", fmt::to_string(fmt::join(row_above, " | ")));
  ColumnMap columns = numbered_columns(table.choices());
  if (!columns[kMz]) {
    const bool has_unknown_header = row_above.size() == width;
    const bool names_a_calculated_mass = plain_name(above).find("calc") != std::string::npos ||
                                         plain_name(above).find("theo") != std::string::npos;
    if (!table.choices()[kMz].empty())
      throw InputError(reading.file, fmt::format("no column is named '{}'", table.choices()[kMz]),
                       "correct --columns");
    if (has_unknown_header && (width > 2 || names_a_calculated_mass))
      throw InputError(reading.file,
                       fmt::format("has no measured m/z and intensity among its columns: {}", above),
                       kRemedy);
    if (width > 3)
      throw InputError(reading.file, fmt::format("has {} columns and no header", width), kRemedy);
    for (std::size_t column = 0; column < width; ++column) columns[column] = column;
    static_assert(kMz == 0 && kIntensity == 1 && kSn == 2);
    if (!row_above.empty())
      reading.warnings.push_back(
          {WarningCode::kUnknownColumns, fmt::format("{}: '{}' names no known columns, so the first is read "
                                                     "as the m/z and the next as the intensity",
                                                     reading.file, above)});
  }
  table.start(columns, width, "line");
}

const char* separator_name(char separator) {
  return separator == ','
             ? "commas"
             : (separator == ';' ? "semicolons"
                                 : (separator == '\t' ? "tabs" : (separator == '|' ? "bars" : "spaces")));
}

}  // namespace

void read_text_table(std::string_view text, ListReading& reading) {
  PeakRows table{reading};
  const std::string_view start = text.substr(0, kMaxTitleBytes);
  const std::optional<Layout> header = find_header(start, table);
  const std::optional<Layout> layout = header ? header : find_bare_columns(start);
  if (!layout) {
    throw InputError(reading.file,
                     fmt::format("is no table of peaks: it names no m/z and intensity, and has no rows of "
                                 "numbers. It begins '{:.60}'",
                                 trimmed(start.substr(0, start.find('\n')))),
                     "give a peak list, or name its columns with --columns");
  }
  reading.format = fmt::format("table with {}", separator_name(layout->separator));

  RowSplitter rows{text, layout->separator};
  std::vector<std::string> row_above;
  while (rows.next() && rows.line() < layout->line) {
    table.add_title(rows.cells());
    if (!rows.cells().empty()) row_above.assign(rows.cells().begin(), rows.cells().end());
  }
  if (header) {
    table.start(rows.cells(), "line", rows.line());
  } else {
    start_bare_columns(rows.cells(), row_above, table, reading);
    table.add_row(rows.cells(), rows.line());
  }
  const std::size_t named_width = rows.cells().size();
  const std::size_t full_width = rows.full_width();
  rows.set_separator(separator_of_rows(layout->separator));
  while (rows.next()) {
    // The last columns may have no name. A row that is wider even than those is for the table to refuse.
    const bool ends_in_unnamed_columns = rows.cells().size() > named_width && rows.full_width() <= full_width;
    table.add_row(rows.cells(), rows.line(), ends_in_unnamed_columns);
  }
  table.finish();
}

}  // namespace icrx
