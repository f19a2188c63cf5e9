#include "io/results/csv_writer.hpp"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>

#include "kernels/portability.hpp"

namespace icrx {
namespace {

constexpr std::array<double, 13> kPowersOfTen{1,   1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                              1e7, 1e8, 1e9, 1e10, 1e11, 1e12};
constexpr double kMaxExactInteger = 9e15;

using Digits = std::array<char, 40>;

constexpr std::uint64_t kEightDigits = 100'000'000;
constexpr std::uint64_t kZeroCharacters = 0x3030303030303030;

// The digits of a number below kEightDigits, one to a byte with the first lowest. Each step halves all groups
// of digits at once, by multiplying with a reciprocal.
inline std::uint64_t eight_digits(std::uint64_t number) {
  const auto narrow = static_cast<std::uint32_t>(number);
  const std::uint64_t fours = narrow / 10000 | std::uint64_t{narrow % 10000} << 32;
  const std::uint64_t hundreds = fours * 10486 >> 20 & 0x0000007F0000007F;
  const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
  const std::uint64_t tens = twos * 103 >> 10 & 0x000F000F000F000F;
  return tens | (twos - 10 * tens) << 8;
}

// Writes eight characters, of which the first `count` are the last digits.
char* put_digits(char* next, std::uint64_t digits, int count) {
  std::uint64_t characters = (digits | kZeroCharacters) >> 8 * (8 - count);
  if constexpr (std::endian::native == std::endian::big) characters = __builtin_bswap64(characters);
  std::memcpy(next, &characters, sizeof characters);
  return next + count;
}

// Most cells have short parts, which a table serves quicker.
constexpr auto kTwoDigits = [] {
  std::array<std::uint16_t, 100> table{};
  for (std::size_t n = 0; n < table.size(); ++n) table[n] = static_cast<std::uint16_t>(n / 10 | n % 10 << 8);
  return table;
}();

inline std::uint64_t digits_of(std::uint64_t number, bool is_short) {
  const auto narrow = static_cast<std::uint32_t>(number);
  return is_short
             ? std::uint64_t{kTwoDigits[narrow / 100]} << 32 | std::uint64_t{kTwoDigits[narrow % 100]} << 48
             : eight_digits(number);
}

// With at least one digit.
inline char* put_whole(char* next, std::uint64_t number) {
  if (number >= kEightDigits) return std::to_chars(next, next + sizeof(Digits), number).ptr;
  const std::uint64_t digits = digits_of(number, number < 10000);
  return put_digits(next, digits, 8 - std::countr_zero(digits | std::uint64_t{1} << 56) / 8);
}

}  // namespace

void CsvRow::empty(int cells) {
  std::fill_n(room_for(static_cast<std::size_t>(cells)), cells, ',');
  length_ += static_cast<std::size_t>(cells);
}

void CsvRow::integer(std::int64_t value) {
  char* next = room_for(2 * sizeof(Digits));
  *next = '-';
  next = put_whole(next + (value < 0 ? 1 : 0), static_cast<std::uint64_t>(std::abs(value)));
  end_cell(next);
}

// Through integers, which is several times quicker than exact decimal conversion.
void CsvRow::fixed(double value, int decimals) {
  const double scale = kPowersOfTen[static_cast<std::size_t>(decimals)];
  const double scaled = std::abs(value) * scale + 0.5;
  if (!(scaled < kMaxExactInteger)) return significant(value, 17);
  const auto per_whole = static_cast<std::int64_t>(scale);
  auto whole = static_cast<std::int64_t>(std::abs(value));
  std::int64_t fraction = static_cast<std::int64_t>(scaled) - whole * per_whole;
  if (fraction >= per_whole) {
    ++whole;
    fraction -= per_whole;
  }
  char* next = room_for(2 * sizeof(Digits));
  *next = '-';
  next = put_whole(next + (value < 0 && scaled >= 1 ? 1 : 0), static_cast<std::uint64_t>(whole));
  if (decimals > 0) {
    *next++ = '.';
    auto rest = static_cast<std::uint64_t>(fraction);
    if (decimals > 8) {
      next = put_digits(next, eight_digits(rest / kEightDigits), decimals - 8);
      rest %= kEightDigits;
    }
    next = put_digits(next, digits_of(rest, decimals <= 4), std::min(decimals, 8));
  }
  end_cell(next);
}

void CsvRow::significant(double value, int digits) {
  if (!std::isfinite(value)) return empty();
  const double size = std::abs(value);
  if (size >= 1 && size < 1e12 && digits <= 8) {
    const Index whole_digits = first_where(
        kPowersOfTen.size(), [&](Index n) { return kPowersOfTen[static_cast<std::size_t>(n)] > size; });
    return fixed(value, size == static_cast<double>(static_cast<std::int64_t>(size))
                            ? 0
                            : std::max(digits - whole_digits, 0));
  }
  Digits text;
  const char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  word({text.data(), end});
}

void CsvRow::text(std::string_view text) {
  const bool like_formula =
      !text.empty() && std::string_view{"=+-@\t\r"}.find(text.front()) != std::string_view::npos;
  if (!like_formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos) return word(text);
  std::string quoted = like_formula ? "\"'" : "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  word(quoted + '"');
}

void CsvRow::end() {
  text_.append(row_.data(), std::exchange(length_, 0));
  text_.back() = '\n';
}

void write_csv_rows(File& file, std::size_t rows, const std::function<void(std::size_t, CsvRow&)>& fill) {
  constexpr std::size_t kRowsPerBlock = 1024;
  constexpr std::size_t kUsualRowBytes = 320;
  std::size_t next = 0;
  const auto take = [&](tbb::flow_control& flow) {
    if (next >= rows) flow.stop();
    return std::exchange(next, next + kRowsPerBlock);
  };
  const auto format = [&](std::size_t first) {
    std::string text;
    text.reserve(std::min(kRowsPerBlock, rows) * kUsualRowBytes);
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
