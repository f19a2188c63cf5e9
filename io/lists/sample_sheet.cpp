#include "io/lists/sample_sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/limits.hpp"
#include "host/base/text.hpp"
#include "io/formats.hpp"
#include "io/lists/columns.hpp"
#include "io/lists/spellings.hpp"
#include "io/lists/workbook.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

constexpr std::string_view kControlNames = "qc qcs qualitycontrol pooledqc qcpool";

bool is_one_of(std::string_view text, std::string_view plain_names) {
  const std::vector<std::string_view> names = split_words(plain_names, " ");
  return std::find(names.begin(), names.end(), plain_name(text)) != names.end();
}

// "2", "b", "R2" and "rep 2" count replicates, and do not say of what.
bool is_counter(std::string_view text) {
  const std::string plain = plain_name(text);
  const std::string letters = plain.substr(0, plain.find_last_not_of("0123456789") + 1);
  return plain.size() <= 1 || letters.empty() || is_one_of(letters, "r rep replicate");
}

class SheetParser {
 public:
  explicit SheetParser(std::string file) : file_(std::move(file)) {}

  void add_row(Cells cells, std::size_t line) {
    if (cells.empty()) return;
    if (!sample_) return try_header(cells);
    const auto cell = [&](std::optional<std::size_t> column) {
      return comparable_name(std::string{column && *column < cells.size() ? cells[*column] : ""});
    };
    if (std::equal(cells.begin(), cells.end(), header_.begin(), header_.end())) return;
    SheetRow row{fmt::format("{}, line {}", file_, line), cell(sample_), cell(group_), cell(material_)};
    if (row.sample.empty()) throw InputError(row.place, "names no sample", "fill in or remove that row");
    if (cells.size() > width_)
      throw InputError(row.place, "has more cells than the header",
                       "put names that hold a separator in quotes");
    if (!names_.insert(row.sample).second)
      throw InputError(row.place, fmt::format("names '{}' a second time", row.sample),
                       "list each sample once");
    const std::string mark = cell(blank_);
    const bool is_marked = is_one_of(mark, "yes y true 1 x blank wahr vrai");
    if (!is_marked && !means_missing(mark) && !is_one_of(mark, "no n false 0 sample falsch faux"))
      throw InputError(row.place, fmt::format("the blank column has '{:.40}'", mark), "write yes or no");
    row.is_blank = is_marked || is_one_of(cell(type_), "blank") || is_one_of(row.group, "blank blanks");
    row.is_quality_control = is_one_of(cell(type_), kControlNames) || is_one_of(row.group, kControlNames);
    if (!row.is_blank) {
      groups_.note(row.group, row.place);
      materials_.note(row.material, row.place);
    }
    rows_.push_back(std::move(row));
  }

  void allow_width(std::size_t width) { width_ = std::max(width_, width); }
  [[nodiscard]] bool has_header() const { return sample_.has_value(); }

  std::vector<SheetRow> finish() {
    if (rows_.empty()) throw InputError(file_, "lists no samples", "add a row for each");
    if (!names_materials_ && std::all_of(rows_.begin(), rows_.end(), [](const SheetRow& row) {
          return row.is_blank || is_counter(row.material);
        })) {
      for (SheetRow& row : rows_) row.material.clear();
    }
    return std::move(rows_);
  }

 private:
  void try_header(Cells cells) {
    const auto column = [&](std::string_view plain_names) -> std::optional<std::size_t> {
      for (const std::string_view name : split_words(plain_names, " ")) {
        const auto found = std::find_if(cells.begin(), cells.end(),
                                        [&](std::string_view own) { return plain_name(own) == name; });
        if (found != cells.end()) return found - cells.begin();
      }
      return std::nullopt;
    };
    group_ = column("group treatment condition");
    names_materials_ = column("replicateof").has_value();
    material_ = column("replicateof replicate rep");
    blank_ = column("blank isblank");
    type_ = column("type sampletype role");
    if (group_ || material_ || blank_ || type_)
      sample_ = column("sample sampleid samplename name file filename");
    header_.assign(cells.begin(), cells.end());
    width_ = cells.size();
  }

  std::string file_;
  std::vector<std::string> header_;
  std::size_t width_ = 0;
  std::optional<std::size_t> sample_;
  std::optional<std::size_t> group_;
  std::optional<std::size_t> material_;
  std::optional<std::size_t> blank_;
  std::optional<std::size_t> type_;
  bool names_materials_ = false;
  std::set<std::string> names_;
  Spellings groups_;
  Spellings materials_;
  std::vector<SheetRow> rows_;
};

}  // namespace

std::vector<SheetRow> read_sample_sheet(const fs::path& path) {
  const Format format = recognise_file(path);
  if (format == Format::kXlsx || format == Format::kXls) {
    for (const Sheet& sheet : format == Format::kXlsx ? xlsx_sheets(path) : xls_sheets(path)) {
      SheetParser parser{path.string()};
      sheet.read_rows([&](Cells cells, std::size_t row) {
        parser.allow_width(kMaxColumns);
        parser.add_row(cells, row);
      });
      if (parser.has_header()) return parser.finish();
    }
  } else {
    const std::string text = to_plain_utf8(read_whole({path}, kMaxParameterFileBytes));
    for (const char separator : {'\t', ';', ','}) {
      SheetParser parser{path.string()};
      for (RowSplitter rows{text, separator}; rows.next();) {
        const bool had_header = parser.has_header();
        parser.add_row(rows.cells(), rows.line());
        if (!had_header) parser.allow_width(rows.full_width());
      }
      if (parser.has_header()) return parser.finish();
    }
  }
  throw InputError(path.string(), "is no sample sheet",
                   "give it a column 'sample', and at least one of 'group', 'replicate_of' and 'blank'");
}

}  // namespace icrx
