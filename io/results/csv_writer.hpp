#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "io/files.hpp"

namespace icrx {

// Appends cells to comma-separated text. A number that is not finite becomes an empty cell.
class CsvRow {
 public:
  explicit CsvRow(std::string& text) : text_(text) {}

  void empty(int cells = 1);
  void integer(std::int64_t value);
  void fixed(double value, int decimals);
  void significant(double value, int digits);
  void optional(const std::optional<double>& value, int digits) {
    value ? significant(*value, digits) : empty();
  }
  // For text of our own that needs no quotes.
  void word(std::string_view text);
  // For text from users. It is quoted where needed, and kept from being run as a spreadsheet formula.
  void text(std::string_view text);
  void end();

 private:
  std::string& text_;
};

// Formats the rows on all threads and writes them in order.
void write_csv_rows(File& file, std::size_t rows, const std::function<void(std::size_t, CsvRow&)>& fill);

}  // namespace icrx
