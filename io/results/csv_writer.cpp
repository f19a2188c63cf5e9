#include "io/results/csv_writer.hpp"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace icrx {
namespace {

constexpr std::array<double, 13> kPowersOfTen{1,   1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                              1e7, 1e8, 1e9, 1e10, 1e11, 1e12};
constexpr double kMaxExactInteger = 9e15;

using Digits = std::array<char, 40>;

}  // namespace

void CsvRow::empty(int cells) { text_.append(static_cast<std::size_t>(cells), ','); }

void CsvRow::integer(std::int64_t value) { fixed(static_cast<double>(value), 0); }

// Through a scaled integer, which is several times quicker than exact decimal conversion.
void CsvRow::fixed(double value, int decimals) {
  const double scaled = std::abs(value) * kPowersOfTen[static_cast<std::size_t>(decimals)] + 0.5;
  if (!(scaled < kMaxExactInteger)) return significant(value, 17);
  Digits digits;
  char* first = digits.end();
  *--first = ',';
  auto units = static_cast<std::uint64_t>(scaled);
  for (int place = 0; place <= decimals || units > 0; ++place, units /= 10) {
    if (place == decimals && place > 0) *--first = '.';
    *--first = static_cast<char>('0' + units % 10);
  }
  if (value < 0 && scaled >= 1) *--first = '-';
  text_.append(first, static_cast<std::size_t>(digits.end() - first));
}

void CsvRow::significant(double value, int digits) {
  if (!std::isfinite(value)) return empty();
  const double size = std::abs(value);
  if (size >= 1 && size < 1e12 && digits <= 8) {
    const auto whole_digits =
        std::upper_bound(kPowersOfTen.begin(), kPowersOfTen.end(), size) - kPowersOfTen.begin();
    return fixed(value,
                 value == std::floor(value) ? 0 : std::max(digits - static_cast<int>(whole_digits), 0));
  }
  Digits text;
  const char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  word({text.data(), end});
}

void CsvRow::word(std::string_view text) { text_.append(text).push_back(','); }

void CsvRow::text(std::string_view text) {
  const bool like_formula =
      !text.empty() && std::string_view{"=+-@\t\r"}.find(text.front()) != std::string_view::npos;
  if (!like_formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos) return word(text);
  text_ += like_formula ? "\"'" : "\"";
  for (const char c : text) text_.append(c == '"' ? 2 : 1, c);
  text_ += "\",";
}

void CsvRow::end() { text_.back() = '\n'; }

void write_csv_rows(File& file, std::size_t rows, const std::function<void(std::size_t, CsvRow&)>& fill) {
  constexpr std::size_t kRowsPerBlock = 1024;
  std::size_t next = 0;
  const auto take = [&](tbb::flow_control& flow) {
    if (next >= rows) flow.stop();
    return std::exchange(next, next + kRowsPerBlock);
  };
  const auto format = [&](std::size_t first) {
    std::string text;
    CsvRow row{text};
    for (std::size_t i = first; i < std::min(first + kRowsPerBlock, rows); ++i) {
      fill(i, row);
      row.end();
    }
    return text;
  };
  tbb::parallel_pipeline(
      4 * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()),
      tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, take) &
          tbb::make_filter<std::size_t, std::string>(tbb::filter_mode::parallel, format) &
          tbb::make_filter<std::string, void>(tbb::filter_mode::serial_in_order,
                                              [&](const std::string& text) { file.write(text); }));
}

}  // namespace icrx
