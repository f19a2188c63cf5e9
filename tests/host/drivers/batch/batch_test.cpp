#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::read_text;
using test::Words;
using test::write_text;
using testing::ElementsAre;
using testing::HasSubstr;

// The archive holds two acquisitions and a list.
class Batch : public test::ProgramTest {
 protected:
  void SetUp() override {
    simulate({"--points", "262144", "--segments", "2"});
    fs::remove(data() / "truth.csv");
    write_text(data() / "a list.csv", test::list_text(test::listed_mixture(Polarity::kPositive, {250, 280})));
  }
  [[nodiscard]] test::Outcome batch(Words options = {}) const {
    options.insert(options.begin(), {"batch", data(), "-o", out(), "--backend", "cpu"});
    return test::run_icrx(options);
  }
  [[nodiscard]] Words statuses() const { return test::Table{out() / "samples.csv"}.texts("status"); }
};

TEST_F(Batch, GivesWhatSingleRunsGive) {
  EXPECT_THAT(batch({"--dry-run"}).out, HasSubstr("to do     segment_002"));
  EXPECT_FALSE(fs::exists(out()));
  ASSERT_EQ(batch().status, 0);
  EXPECT_THAT(test::Table{out() / "samples.csv"}.texts("sample"),
              ElementsAre("a list", "segment_001", "segment_002"));
  test::run_icrx({"run", segment(2), "-o", folder / "single", "--backend", "cpu"});
  EXPECT_TRUE(read_text(out() / "segment_002/peaks.csv") == read_text(folder / "single/peaks.csv"));
  const test::Outcome compared = test::run_icrx({"compare", out(), "-o", folder / "compared"});
  EXPECT_EQ(compared.status, 0) << compared.err;
}

TEST_F(Batch, GoesOnPastABadSampleAndThenDoesOnlyWhatIsNeeded) {
  const std::string whole = read_text(segment(1) / "fid");
  write_text(segment(1) / "fid", "cut");
  EXPECT_EQ(batch().status, 1);
  EXPECT_THAT(statuses(), ElementsAre("done", "failed", "done"));
  EXPECT_THAT(test::Table{out() / "samples.csv"}.texts("error"), testing::Contains(HasSubstr("cut short")));
  write_text(segment(1) / "fid", whole);
  EXPECT_THAT(batch().out, HasSubstr("3 done, 0 failed, 0 pending; 1 processed now"));
  EXPECT_THAT(batch({"--threads", "1"}).out, HasSubstr("0 processed now"));
  fs::remove(out() / "a list/peaks.csv");
  fs::last_write_time(method(2), fs::last_write_time(method(2)) + std::chrono::seconds{1});
  EXPECT_THAT(batch().out, HasSubstr("2 processed now"));
}

TEST_F(Batch, AFailedSampleGivesNoEstimateOfTheTimeLeft) {
  write_text(data() / "a list.csv", "m/z,I\n300,many\n");
  const std::string progress = batch({"--jobs", "1"}).err;
  EXPECT_THAT(progress, HasSubstr("[1/3, no estimate yet] a list: failed"));
  EXPECT_THAT(progress, HasSubstr("[3/3, 0 s left]"));
}

TEST_F(Batch, NewAssignmentSettingsReadNoTransient) {
  const Words narrow{"--elements", "C1-50 H1-100 N0-1"};
  ASSERT_EQ(batch(narrow).status, 0);
  const std::string expected = read_text(out() / "segment_001/peaks.csv");
  ASSERT_EQ(batch().status, 0);
  // Zeros would fail the sample if they were read.
  const auto time = fs::last_write_time(segment(1) / "fid");
  fs::last_write_time(write_text(segment(1) / "fid", std::string(4 * 262144, '\0')), time);
  EXPECT_THAT(batch(narrow).out, HasSubstr("3 done, 0 failed, 0 pending; 3 processed now"));
  EXPECT_TRUE(read_text(out() / "segment_001/peaks.csv") == expected);
  EXPECT_THAT(batch({"--zero-fills", "1"}).err, HasSubstr("all zeros"));
}

TEST_F(Batch, ShardsAddUpToTheWhole) {
  EXPECT_EQ(batch({"--shard", "1/2"}).status, 0);
  EXPECT_THAT(statuses(), ElementsAre("done", "pending", "done"));
  EXPECT_EQ(batch({"--merge"}).status, 1);
  EXPECT_EQ(batch({"--shard", "2/2", "--memory", "1M"}).status, 0);
  EXPECT_THAT(statuses(), testing::Each("done"));
  EXPECT_EQ(batch({"--shard", "3/2"}).status, 2);
}

TEST_F(Batch, AManifestGroupsFilesAndSetsOptions) {
  const fs::path manifest =
      write_text(folder / "m.toml",
                 "ppm = 3\n[[sample]]\nname = 'both'\ninputs = ['data/segment_001.d', 'data/segment_002.d']\n"
                 "[[sample]]\nname = '=1+1'\ninputs = ['data/a list.csv']\nmethod = 'mara'\n");
  ASSERT_EQ(test::run_icrx({"batch", "--manifest", manifest, "-o", out(), "--backend", "cpu"}).status, 0);
  EXPECT_EQ(Json::parse(read_text(out() / "both/summary.json"))["segments"].size(), 2U);
  EXPECT_THAT(read_text(out() / "=1+1/settings.toml"),
              testing::AllOf(HasSubstr("ppm = 3"), HasSubstr("mara")));
  EXPECT_THAT(read_text(out() / "samples.csv"), HasSubstr("\"'=1+1\",done"));
  EXPECT_EQ(test::run_icrx({"batch", write_text(manifest, "[[sample]]\nname = '../x'\ninputs = ['data']\n"),
                            "-o", out()})
                .status,
            2);
}

TEST_F(Batch, LeavesTheUsersFilesAlone) {
  write_text(out() / "segment_001/peaks.csv", "mine");
  EXPECT_THAT(batch().err, HasSubstr("icrx did not write it"));
  EXPECT_EQ(read_text(out() / "segment_001/peaks.csv"), "mine");
}

TEST_F(Batch, PassesResourcesToSlurmAndQuotesTheCommand) {
  EXPECT_THAT(batch({"--slurm", "--dry-run", "--partition", "gpu", "--gpus", "2", "--time", "1:00:00",
                     "--memory", "2G", "--no-report"})
                  .out,
              testing::AllOf(HasSubstr("'--partition=gpu' '--time=1:00:00' '--gres=gpu:2' '--mem=2048M'"),
                             HasSubstr("--array=1-3"), HasSubstr("--no-report"),
                             HasSubstr("--dependency=afterany:")));
}

}  // namespace
}  // namespace icrx
