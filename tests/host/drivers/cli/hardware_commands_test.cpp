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
  const test::Outcome outcome = run_icrx(
      {"bench", "--json", "--max-points", "1048576", "--segments", "2", "--runs", "1", "--backend", "cpu"});
  ASSERT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  Json saved = Json::parse(outcome.out);
  EXPECT_EQ(saved["results"].size(), 7U);
  for (Json& row : saved["results"]) row["seconds"] = row["seconds"].get<double>() / 4;
  const fs::path first = test::write_text(folder / "a.json", outcome.out);
  EXPECT_THAT(run_icrx({"bench", "--compare", first, test::write_text(folder / "b.json", saved.dump())}).out,
              testing::ContainsRegex("transient to peaks .* 4\\.00\n"));
  expect_refusal(run_icrx({"bench", first, test::write_text(folder / "c.json", "{}")}), 1,
                 {"c.json", "not a saved benchmark"});
}

}  // namespace
}  // namespace icrx
