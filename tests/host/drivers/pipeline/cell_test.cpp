// What a real cell does to the scans, on simulated data.

#include "host/base/acquisition.hpp"
#include "host/base/numerics/statistics.hpp"
#include "tests/support/archives.hpp"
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
  [[nodiscard]] std::vector<double> mz_flagged(const char* flag) const {
    const Table table = peaks();
    std::vector<double> mz;
    for (std::size_t row = 0; row < table.size(); ++row) {
      if (table.text(row, "flags").find(flag) != std::string::npos) mz.push_back(table.number(row, "mz"));
    }
    return mz;
  }
  // Rows above the noise that are no ion of the sample, and have no flag that says so.
  [[nodiscard]] std::size_t count_false_peaks() const {
    constexpr double kReachPpm = 15;
    const std::vector<double> true_mz = Table{data() / "truth.csv"}.numbers("theoretical_mz");
    const Table table = peaks();
    std::size_t count = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
      const double mz = table.number(row, "mz");
      const auto above = std::lower_bound(true_mz.begin(), true_mz.end(), mz - ppm_to_da(kReachPpm, mz));
      const bool is_ion = above != true_mz.end() && ppm_above(*above, mz) < kReachPpm;
      if (!is_ion && table.number(row, "sn") > 8 && table.text(row, "flags").empty()) ++count;
    }
    return count;
  }
  [[nodiscard]] Json of_segment(const char* key) const { return summary()["segments"][0][key]; }
};

TEST_F(Cell, SteadyScansAreSummedAsTheyAre) {
  simulate_one_segment({"--scans", "4"});
  lines_with({"--no-align", "--no-dedrift", "--no-dead-time"});
  const std::string plain = test::read_text(out() / "peaks.csv");
  EXPECT_EQ(run_well({"--no-assign", "--no-recalibrate", "--no-report"}).err, "");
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

// Scans that need no aligning are not transformed again, so the check rests on the spectrum of their plain
// sum.
TEST_F(Cell, DriftIsSeenInSteadyScansAndOnlyWhereItIs) {
  for (const bool drifts : {false, true}) {
    simulate_one_segment({"--scans", "3", "--drift", drifts ? "4" : "0"}, "2097152");
    lines_with({});
    EXPECT_EQ(of_segment("drift_removed"), drifts);
  }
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

TEST_F(Cell, ZippedAndFloatingPointScansAreAlignedToo) {
  simulate_one_segment({"--scans", "4", "--scan-shift", "3"});
  const double sn = lines_with().sn;
  const std::string ser = test::read_text(segment(1) / "ser");
  const std::string method_text = test::read_text(method(1));
  fs::remove_all(data());
  fs::create_directory(data());
  // With the separator that Windows programs write.
  test::write_zip(data() / "a.zip", {{"a.d\\ser", ser}, {"a.d\\a.m\\apexAcquisition.method", method_text}});
  EXPECT_NEAR(lines_with().sn / sn, 1, 0.01);

  std::vector<float> floats(ser.size() / 4);
  std::copy_n(reinterpret_cast<const std::int32_t*>(ser.data()), floats.size(), floats.begin());
  fs::remove(data() / "a.zip");
  test::write_text(method(1), method_text);
  test::write_text(segment(1) / "ser", bytes_of(std::span<const float>{floats}));
  EXPECT_NEAR(lines_with({"--sample-type", "float32"}).sn / sn, 1, 0.01);
}

TEST_F(Cell, HarmonicsAreFlaggedWhereverTheyFold) {
  simulate_one_segment({"--harmonics", "0.05", "--top-sn", "2000"});
  lines_with();
  EXPECT_GT(mz_flagged("harmonic").size(), 40U);
  EXPECT_LT(count_false_peaks(), mz_flagged("harmonic").size() / 10);
}

TEST_F(Cell, SidebandsAreFlaggedOnlyWhereThereAreSome) {
  simulate_one_segment({"--top-sn", "2000"});
  lines_with();
  EXPECT_THAT(mz_flagged("sideband"), testing::IsEmpty());
  EXPECT_THAT(mz_flagged("harmonic"), testing::IsEmpty());
  simulate_one_segment({"--sidebands", "0.03", "--top-sn", "2000"}, "2097152");
  lines_with();
  EXPECT_GT(mz_flagged("sideband").size(), 40U);
}

TEST_F(Cell, HumAndColouredNoiseAddNoPeaksAndSpoilNoPhase) {
  simulate_one_segment({});
  const Lines quiet = lines_with();
  simulate_one_segment({"--hum", "1e5", "--coloured-noise", "10"});
  const Lines noisy = lines_with();
  EXPECT_EQ(of_segment("mode"), "absorption");
  EXPECT_NEAR(noisy.resolving_power / quiet.resolving_power, 1, 0.02);
  EXPECT_EQ(count_false_peaks(), 0U);
}

TEST_F(Cell, ClippingGetsAWarning) {
  simulate_one_segment({"--clip", "6000"});
  EXPECT_THAT(run_well({"--no-assign", "--no-recalibrate"}).err, testing::HasSubstr("is clipped"));
  EXPECT_GT(of_segment("clipped_share"), 0.001);
}

TEST_F(Cell, AShiftWithAbundanceIsCalibratedOut) {
  simulate_one_segment({"--abundance-shift", "1"}, "2097152");
  run_well({"--no-report"});
  EXPECT_NEAR(std::abs(of_segment("calibration")["abundance_ppm"].get<double>()), 1, 0.3);
  EXPECT_LT(score().rms_ppm, 0.1);
}

}  // namespace
}  // namespace icrx
