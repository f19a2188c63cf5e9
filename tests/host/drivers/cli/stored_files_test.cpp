#include "tests/support/program.hpp"

namespace icrx {
namespace {

using StoredFiles = test::ProgramTest;

// tests/stored holds what each released format version wrote. Those files are never changed.
TEST_F(StoredFiles, OfEveryVersionStillOpen) {
  const fs::path stored = fs::path{ICRX_SOURCE_FOLDER} / "tests/stored/version-1";
  run_well({"--config", stored / "settings.toml"}, stored);
  EXPECT_EQ(peaks().texts("formula"), test::Table{stored / "peaks.csv"}.texts("formula"));
  EXPECT_EQ(test::run_icrx({"compare", stored, out(), "-o", folder / "compared"}).status, 0);
  EXPECT_THAT(test::run_icrx({"bench", stored / "bench.json", stored / "bench.json"}).out,
              testing::HasSubstr("1.00\n"));
  simulate({"--plan", stored / "plan.json"});
}

TEST_F(StoredFiles, TheOptionsPageIsCurrent) {
  EXPECT_EQ(test::run_icrx({"reference", "markdown"}).out,
            test::read_text(fs::path{ICRX_SOURCE_FOLDER} / "docs/options.md"))
      << "run: build/icrx reference markdown > docs/options.md";
  EXPECT_THAT(test::read_text(fs::path{ICRX_SOURCE_FOLDER} / "docs/outputs.md"),
              testing::HasSubstr(test::run_icrx({"reference", "columns"}).out + "\n"))
      << "take the table from: build/icrx reference columns";
}

}  // namespace
}  // namespace icrx
