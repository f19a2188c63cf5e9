#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/text.hpp"
#include "io/files.hpp"
#include "io/lists/delimited_text.hpp"

namespace icrx {

// One of our own tables, row by row. Throws InputError where it has been changed.
class StoredTable {
 public:
  static constexpr std::size_t kAbsent = SIZE_MAX;  // a column whose cells are all empty

  explicit StoredTable(const fs::path& path);

  bool next() { return rows_.next(); }
  void read_only_up_to(std::size_t column) { rows_.keep_only_first(column + 1); }
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] std::size_t column(std::string_view name) const;
  [[nodiscard]] std::size_t column_if_any(std::string_view name) const;

  // Valid until the next row.
  [[nodiscard]] std::string_view text(std::size_t column) const {
    return column < rows_.cells().size() ? rows_.cells()[column] : "";
  }
  [[nodiscard]] std::string string(std::size_t column) const { return std::string{text(column)}; }
  // Without the apostrophe that keeps a spreadsheet from running it.
  [[nodiscard]] std::string users_text(std::size_t column) const;
  // Not negative.
  [[nodiscard]] double number(std::size_t column) const;
  [[nodiscard]] std::optional<double> optional(std::size_t column) const { return to_number(text(column)); }
  [[nodiscard]] double number_or(std::size_t column, double missing) const {
    return optional(column).value_or(missing);
  }
  [[nodiscard]] int count(std::size_t column) const {
    return static_cast<int>(std::min(number(column), 1e9));
  }

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  std::string file_;
  std::string text_;
  RowSplitter rows_;
  std::vector<std::string> header_;
};

}  // namespace icrx
