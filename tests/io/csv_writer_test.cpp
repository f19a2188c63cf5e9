#include "io/results/csv_writer.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "host/base/numerics/random.hpp"

namespace icrx {
namespace {

TEST(CsvRow, FixedNumbersAgreeWithTheFormattingLibrary) {
  Random random{4};
  for (int trial = 0; trial < 20000; ++trial) {
    const int decimals = trial % 11;
    const double value =
        (trial % 2 == 0 ? 1 : -1) * std::exp(random.uniform(0, 8)) * (decimals > 3 ? 0.01 : 1);
    std::string text;
    const auto whole = static_cast<std::int64_t>(value * (trial % 3 == 0 ? 1e9 : 1));
    CsvRow row{text};
    row.fixed(value, decimals);
    row.integer(whole);
    row.fixed(0.999999999996, decimals);
    row.end();
    ASSERT_EQ(text, fmt::format("{0:.{1}f},{2},{3:.{1}f}\n", value, decimals, whole, 1.0));
  }
}

TEST(CsvRow, WritesNeitherNanNorMinusZero) {
  std::string text;
  CsvRow row{text};
  row.fixed(NAN, 2);
  row.significant(INFINITY, 3);
  row.fixed(-1e-9, 2);
  row.end();
  EXPECT_EQ(text, ",,0.00\n");
}

TEST(CsvRow, KeepsUsersTextAsText) {
  std::string text;
  CsvRow row{text};
  for (const char* cell : {"plain", "=1+1", "a,\"b\""}) row.text(cell);
  row.end();
  EXPECT_EQ(text, "plain,\"'=1+1\",\"a,\"\"b\"\"\"\n");
}

}  // namespace
}  // namespace icrx
