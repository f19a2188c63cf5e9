#include "host/drivers/hardware/auto_backend.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

using test::run_icrx;
using testing::HasSubstr;

using HardwareCommands = test::ProgramTest;

TEST_F(HardwareCommands, DoctorPassesAndListsBothBackEnds) {
  const test::Outcome outcome = run_icrx({"doctor"});
  EXPECT_EQ(outcome.status, 0) << outcome.out;
  EXPECT_THAT(outcome.out,
              testing::AllOf(HasSubstr("cpu: "), HasSubstr("cuda: "), HasSubstr("formula search")));
}

TEST_F(HardwareCommands, AnAbsentGpuFailsCudaAndIsNotMentionedUnderAuto) {
  simulate({"--points", "65536", "--segments", "1"});
  expect_refusal(run({"--backend", "cuda", "--device", "999"}), 1, {"no usable GPU: "});
  EXPECT_THAT(run_well({"--backend", "auto"}).err, testing::Not(testing::ContainsRegex("GPU|cuda|CUDA")));
}

TEST_F(HardwareCommands, BenchChecksItsAnswersAndComparesSavedResults) {
  simulate({"--points", "1048576", "--segments", "1"});
  const auto changed = fs::last_write_time(data());
  const test::Outcome outcome =
      run_icrx({"bench", "-o", folder / "a.json", "--max-points", "1048576", "--segments", "2", "--runs", "1",
                "--backend", "cpu", "--threads", "2", "--disk", data(), "--data", data()});
  ASSERT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  EXPECT_THAT(outcome.out,
              testing::ContainsRegex("hours/TB.*image of 16 +cpu.*your data +cpu[ .0-9]+(cores|disk)\n$"));
  EXPECT_EQ(fs::last_write_time(data()), changed);
  const fs::path first = folder / "a.json";
  Json saved = Json::parse(test::read_text(first));
  EXPECT_EQ(saved["results"].size(), 7U);
  EXPECT_EQ(saved["threads"].size(), 2U);
  EXPECT_EQ(saved["samples_per_hour"].size(), 6U);
  EXPECT_GE(saved["checks"].size(), 7U);
  EXPECT_GT(saved["disk"]["gb_per_s"], 0);
  saved["disk"]["gb_per_s"] = 1e-5;
  for (Json& row : saved["results"]) row["seconds"] = row["seconds"].get<double>() / 4;

  EXPECT_THAT(run_icrx({"bench", "--compare", first, test::write_text(folder / "b.json", saved.dump())}).out,
              testing::ContainsRegex("transient to peaks .* 4\\.00\n.*single fid .* disk +0\\.00\n"));
  for (const char* later_key : {"jobs", "disk", "threads", "checks"}) saved.erase(later_key);
  EXPECT_EQ(run_icrx({"bench", first, test::write_text(folder / "old.json", saved.dump())}).status, 0);
  expect_refusal(run_icrx({"bench", first, test::write_text(folder / "c.json", "{}")}), 1,
                 {"c.json", "not a saved benchmark"});
}

TEST(AutoBackend, TakesAGpuOnlyForWorkThatItFinishesSooner) {
  constexpr double kResidue = 65 * 0x1p23;
  constexpr double kImage = 25000 * 0x1p20;
  EXPECT_FALSE(gpu_pays({}, 1));
  EXPECT_FALSE(gpu_pays({.whole = 0x1p23}, 1));
  EXPECT_FALSE(gpu_pays({.segments = kResidue}, 4));
  EXPECT_TRUE(gpu_pays({.segments = 100 * kResidue}, 4));
  EXPECT_FALSE(gpu_pays({.segments = 100 * kResidue}, 32));
  EXPECT_TRUE(gpu_pays({.per_scan = kImage}, 8));
  EXPECT_FALSE(gpu_pays({.per_scan = kImage}, 64));
}

}  // namespace
}  // namespace icrx
