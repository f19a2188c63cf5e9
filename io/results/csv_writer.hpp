#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/files.hpp"

namespace icrx {

// Appends rows to comma-separated text, each at its end(). A number that is not finite becomes an empty cell.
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
  void word(std::string_view text) {
    char* next = room_for(text.size() + 1);
    for (const char c : text) *next++ = c;
    end_cell(next);
  }
  // For text from users. It is quoted where needed, and kept from being run as a spreadsheet formula.
  void text(std::string_view text);
  void end();

 private:
  char* room_for(std::size_t more) {
    if (length_ + more > row_.size()) row_.resize(2 * (length_ + more));
    return row_.data() + length_;
  }
  void end_cell(char* next) {
    *next = ',';
    length_ = static_cast<std::size_t>(next + 1 - row_.data());
  }

  std::string& text_;
  std::vector<char> row_;
  std::size_t length_ = 0;
};

// Formats the rows on all threads and writes them in order.
void write_csv_rows(File& file, std::size_t rows, const std::function<void(std::size_t, CsvRow&)>& fill);

}  // namespace icrx
