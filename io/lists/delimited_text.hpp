#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>
#include "host/base/limits.hpp"

namespace icrx {

using Cells = std::span<const std::string_view>;

// Splits text, as to_plain_utf8() gives it, into rows of cells without their quotes and outer spaces.
class RowSplitter {
 public:
  static constexpr char kAnySpace = ' ';
  static constexpr char kWideSpace = '\0';  // two spaces or more, so that a name can hold single ones

  // `text` must outlive this.
  RowSplitter(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // False at the end of the text. Cells are valid until the next call.
  bool next();
  void set_separator(char separator) { separator_ = separator; }
  void keep_only_first(std::size_t cells) { most_cells_ = cells; }

  // Without the empty ones at the end, so a blank row has none.
  [[nodiscard]] Cells cells() const { return cells_; }
  // With those empty cells, unless spaces separate them.
  [[nodiscard]] std::size_t full_width() const { return full_width_; }
  // Where the row begins, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }

 private:
  bool take_plain_row();
  std::string_view take_cell();
  [[nodiscard]] bool ends_cell(std::size_t i) const;

  std::string_view rest_;
  char separator_;
  std::size_t most_cells_ = kMaxColumns + 1;  // so that a row shows when it has too many
  std::vector<std::string_view> cells_;
  std::deque<std::string> unquoted_;
  std::size_t full_width_ = 0;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
};

// Whether the row starts with a '#' that is not a spreadsheet's error, like #N/A or #DIV/0!.
bool is_comment(Cells cells);

// Reads a number as spreadsheets write it, with thousands separators in their proper places or none.
std::optional<double> to_local_number(std::string_view text, char decimal_mark);

}  // namespace icrx
