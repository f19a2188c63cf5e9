#include "io/lists/named_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/text.hpp"
#include "io/formats.hpp"
#include "io/lists/columns.hpp"
#include "io/lists/workbook.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

struct NamedRowCollector {
  std::string file;
  std::vector<std::string_view> wanted;
  std::vector<std::string> header;
  std::vector<NamedRow> rows;

  void add(Cells cells, std::size_t line, std::size_t header_width) {
    std::vector<std::string> names;
    for (const std::string_view cell : cells) names.push_back(plain_name(cell));
    if (cells.empty() || names == header) return;
    if (header.empty()) {
      if (std::ranges::find_first_of(names, wanted) != names.end()) header = std::move(names);
      return;
    }
    if (is_comment(cells)) return;
    NamedRow& row = rows.emplace_back(NamedRow{fmt::format("{}, line {}", file, line)});
    if (cells.size() > std::max(header.size(), header_width))
      throw InputError(row.place, "has more cells than the header",
                       "put quotes around cells that hold the separator");
    for (std::size_t n = 0; n < header.size(); ++n)
      row.cells.emplace(header[n], n < cells.size() ? cells[n] : "");
  }
};

}  // namespace

std::string NamedRow::cell(std::string_view plain_names) const {
  for (const std::string_view name : split_words(plain_names, " ")) {
    if (const auto found = cells.find(std::string{name}); found != cells.end()) return found->second;
  }
  return {};
}

std::vector<NamedRow> read_named_rows(const fs::path& path, std::string_view plain_names,
                                      std::string_view remedy) {
  const NamedRowCollector fresh{path.string(), split_words(plain_names, " ")};
  const Format format = recognise_file(path);
  if (format == Format::kXlsx || format == Format::kXls) {
    for (const Sheet& sheet : format == Format::kXlsx ? xlsx_sheets(path) : xls_sheets(path)) {
      NamedRowCollector table = fresh;
      sheet.read_rows([&](Cells cells, std::size_t row) { table.add(cells, row, kMaxColumns); });
      if (!table.header.empty()) return std::move(table.rows);
    }
  } else {
    const std::string text = to_plain_utf8(read_whole({path}, kMaxParameterFileBytes));
    // A table of one column comes last, since any line is one.
    for (const char separator : {'\t', ';', ',', '|', '\n'}) {
      NamedRowCollector table = fresh;
      std::size_t width = 0;
      for (RowSplitter rows{text, separator};
           rows.next() && (table.header.empty() || width > 1 || separator == '\n');) {
        if (table.header.empty()) width = rows.full_width();
        table.add(rows.cells(), rows.line(), width);
      }
      if (!table.header.empty() && (width > 1 || separator == '\n')) return std::move(table.rows);
    }
  }
  throw InputError(path.string(), fmt::format("has no column '{}'", fresh.wanted.front()), remedy);
}

}  // namespace icrx
