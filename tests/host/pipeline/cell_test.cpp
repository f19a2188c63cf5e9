// What a real cell does to the scans, on simulated data.

#include "host/numerics/statistics.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

using test::Table;
using test::Words;
using testing::ElementsAre;

class Cell : public test::ProgramTest {
 protected:
  void simulate_one_segment(Words options, const char* points = "524288") {
    fs::remove_all(data());
    options.insert(options.end(), {"--segments", "1", "--points", points});
    simulate(options);
  }

  // Medians over the tall peaks.
  struct Lines {
    double sn = 0;
    double resolving_power = 0;
  };
  Lines lines_with(Words options = {}) {
    constexpr std::size_t kTallPeaks = 40;
    options.insert(options.end(), {"--no-assign", "--no-recalibrate", "--no-report"});
    run_well(options);
    const std::vector<double> sn = peaks().numbers("sn");
    const std::vector<double> power = peaks().numbers("resolving_power");
    const std::vector<std::size_t> tall = order_by(
        sn, [](double own) { return -own; }, kTallPeaks);
    return {median(values_of(tall, [&](std::size_t row) { return sn[row]; })),
            median(values_of(tall, [&](std::size_t row) { return power[row]; }))};
  }
  [[nodiscard]] Json of_segment(const char* key) const { return summary()["segments"][0][key]; }
};

TEST_F(Cell, SteadyScansAreSummedAsTheyAre) {
  simulate_one_segment({"--scans", "4"});
  lines_with({"--no-align", "--no-dedrift", "--no-dead-time"});
  const std::string plain = test::read_text(out() / "peaks.csv");
  lines_with();
  EXPECT_EQ(test::read_text(out() / "peaks.csv"), plain);
  EXPECT_EQ(Table{out() / "scans.csv"}.texts("status"), Words(4, "used"));
}

TEST_F(Cell, ShiftedScansGiveTheLinesOfSteadyOnes) {
  simulate_one_segment({"--scans", "6"});
  const Lines steady = lines_with();
  simulate_one_segment({"--scans", "6", "--scan-shift", "3"});
  EXPECT_LT(lines_with({"--no-align"}).sn, 0.9 * steady.sn);
  const Lines aligned = lines_with();
  EXPECT_NEAR(aligned.sn / steady.sn, 1, 0.05);
  EXPECT_NEAR(aligned.resolving_power / steady.resolving_power, 1, 0.02);
}

TEST_F(Cell, EmptyScansAndBurstsAreLeftOut) {
  simulate_one_segment({"--scans", "7", "--empty-scans", "1", "--burst-scans", "1"});
  const double summed_sn = lines_with({"--no-align"}).sn;
  EXPECT_GT(lines_with().sn, 1.05 * summed_sn);
  EXPECT_THAT(Table{out() / "scans.csv"}.texts("status"),
              ElementsAre("empty", "used", "used", "used", "used", "used", "burst"));
  EXPECT_EQ(of_segment("scans_left_out"), 2);
}

TEST_F(Cell, MostlyEmptyScansAreKeptAndNamed) {
  simulate_one_segment({"--scans", "6", "--empty-scans", "3"});
  EXPECT_THAT(run_well({"--no-assign", "--no-recalibrate"}).err,
              testing::HasSubstr("3 of its 6 scans cannot be aligned"));
  EXPECT_EQ(of_segment("scans_left_out"), 0);
}

// The segment has a line of pick-up, which does not drift.
TEST_F(Cell, DriftOfEitherSignIsRemoved) {
  constexpr const char* kPoints = "2097152";
  simulate_one_segment({}, kPoints);
  const Lines steady = lines_with();
  EXPECT_EQ(of_segment("drift_removed"), false);
  for (const char* drift_hz : {"4", "-4"}) {
    simulate_one_segment({"--drift", drift_hz}, kPoints);
    EXPECT_LT(lines_with({"--no-dedrift"}).sn, 0.9 * steady.sn) << drift_hz;
    const Lines mended = lines_with();
    EXPECT_EQ(of_segment("drift_removed"), true);
    EXPECT_NEAR(mended.sn / steady.sn, 1, 0.05) << drift_hz;
    EXPECT_NEAR(mended.resolving_power / steady.resolving_power, 1, 0.03) << drift_hz;
  }
}

TEST_F(Cell, DeadSamplesAreCounted) {
  simulate_one_segment({"--dead-samples", "68"});
  lines_with();
  EXPECT_EQ(of_segment("dead_samples"), 68);
}

}  // namespace
}  // namespace icrx
