// --per-scan on simulated runs, and the joining of peaks on made-up ones.

#include <numbers>

#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "host/science/scans/features.hpp"
#include "tests/support/archives.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class PerScan : public test::ProgramTest {
 protected:
  void simulate_run(test::Words options, const char* points = "65536") {
    options.insert(options.begin(), {"--segments", "1", "--points", points, "--first-mz", "150", "--window",
                                     "20", "--bands", "3", "--scans", "12"});
    simulate(options);
  }
  test::Outcome pick_only(test::Words options = {"--per-scan"}, const fs::path& input = {}) {
    options.insert(options.end(), {"--no-assign", "--no-recalibrate", "--no-report"});
    return run_well(options, input);
  }
};

TEST_F(PerScan, FindsEachIonOnceAndWhenItElutes) {
  simulate_run({"--space-charge", "2", "--first-mz", "250", "--dead-samples", "40"}, "1048576");
  EXPECT_THAT(run_well({"--per-scan", "--export", "scans-mzml"}).err, Not(HasSubstr("warning")));
  EXPECT_GT(score().recall, 0.9);
  EXPECT_LT(score().wrong_share, 0.03);
  const test::Table truth{data() / "truth.csv"};
  std::map<std::string, double> true_minutes;
  for (std::size_t row = 0; row < truth.size(); ++row)
    true_minutes[truth.ion_key(row)] = truth.number(row, "apex_minutes");
  const test::Table found = peaks();
  std::vector<double> errors;
  for (std::size_t row = 0; row < found.size(); ++row) {
    if (true_minutes.contains(found.ion_key(row)))
      errors.push_back(std::abs(found.number(row, "apex_minutes") - true_minutes[found.ion_key(row)]));
  }
  EXPECT_LT(quantile(errors, 0.9), 0.01);
  // The second scan has 1.02 of a full load, and the eleventh 0.36.
  const test::Table scans{out() / "scans.csv"};
  EXPECT_NEAR(scans.number(1, "shift_hz") - scans.number(10, "shift_hz"), -1.3, 0.3);

  fs::rename(out(), folder / "first");
  pick_only({"--per-scan"}, folder / "first/scans.mzML");
  // The file holds no S/N, so features at the limit of detection come and go.
  const test::Table again = peaks();
  EXPECT_NEAR(static_cast<double>(again.size()) / static_cast<double>(found.size()), 1, 0.05);
  for (std::size_t row = 0, near = 0; row < found.size(); ++row) {
    if (found.number(row, "sn") < 25) continue;
    while (near + 1 < again.size() && ppm_above(again.number(near, "mz"), found.number(row, "mz")) < -0.5)
      ++near;
    EXPECT_NEAR(ppm_above(again.number(near, "mz"), found.number(row, "mz")), 0, 0.5) << row;
  }
  EXPECT_THAT(pick_only({}, folder / "first/scans.mzML").err, HasSubstr("use --per-scan"));
}

TEST_F(PerScan, GivesTheSameTableAtAnyThreadCountAndFromAZip) {
  simulate_run({});
  pick_only({"--per-scan", "--threads", "1"});
  const std::string table = test::read_text(out() / "peaks.csv");
  const std::size_t rows = peaks().size();
  pick_only({"--per-scan", "--threads", "3"});
  EXPECT_EQ(test::read_text(out() / "peaks.csv"), table);
  pick_only(
      {"--per-scan"},
      test::write_zip(folder / "a.zip", {{"a.d/ser", test::read_text(segment(1) / "ser")},
                                         {"a.d/a.m/apexAcquisition.method", test::read_text(method(1))}}));
  EXPECT_NEAR(static_cast<double>(peaks().size()) / static_cast<double>(rows), 1, 0.02);
}

TEST_F(PerScan, GivesTheSameIonsWithinLimitsOnMz) {
  simulate_run({"--first-mz", "150", "--window", "250"}, "524288");
  pick_only();
  const test::Table whole = peaks();
  pick_only({"--per-scan", "--mz-min", "200", "--mz-max", "240"});
  const std::vector<double> found = peaks().numbers("mz");
  double clear = 0;
  double kept = 0;
  for (std::size_t row = 0; row < whole.size(); ++row) {
    const double mz = whole.number(row, "mz");
    if (mz < 200 || mz > 240 || whole.number(row, "sn") < 20) continue;
    clear += 1;
    kept += std::ranges::any_of(found, [&](double own) { return std::abs(ppm_above(own, mz)) < 2; }) ? 1 : 0;
  }
  EXPECT_GT(clear, 100);
  EXPECT_GT(kept, 0.97 * clear);
  EXPECT_THAT(found, testing::Each(testing::AllOf(testing::Ge(200), testing::Le(240))));
}

TEST_F(PerScan, IsSuggestedOnlyForScansThatDiffer) {
  simulate_run({"--first-mz", "250"}, "262144");
  EXPECT_THAT(pick_only({}).err, HasSubstr("hold different ions"));
  test::replace_in_file(method(1), "<paramlist>",
                        "<paramlist><param name='IN_26'><value>2e-6</value></param>");
  EXPECT_THAT(pick_only({}).err, HasSubstr("2D experiment"));
  fs::rename(segment(1) / "scan.xml", segment(1) / "ImagingInfo.xml");
  EXPECT_THAT(pick_only({}).err, HasSubstr("pixels of an image"));
  fs::remove_all(data());
  simulate(
      {"--segments", "1", "--points", "262144", "--scans", "8", "--scan-shift", "1", "--empty-scans", "1"});
  EXPECT_THAT(pick_only({}).err, Not(HasSubstr("--per-scan")));
}

TEST_F(PerScan, KeepsTheGoodScansOfADamagedRun) {
  constexpr std::size_t kScanBytes = std::size_t{4} * 65536;
  simulate_run({});
  std::string ser = test::read_text(segment(1) / "ser");
  ser.replace(5 * kScanBytes, kScanBytes, kScanBytes, '\0');
  test::write_text(segment(1) / "ser", ser.substr(0, ser.size() - 100));
  const std::string list = test::read_text(segment(1) / "scan.xml");
  test::write_text(segment(1) / "scan.xml", list.substr(0, list.find("<scan><count>9")) + "</scanlist>");
  EXPECT_THAT(pick_only().err, testing::AllOf(HasSubstr("last scan is cut short"),
                                              HasSubstr("holds 11 scans, but scan.xml lists 8"),
                                              HasSubstr("from scan 9 on are not recorded"),
                                              HasSubstr("1 empty scan, the first being scan 6")));
  const test::Table scans{out() / "scans.csv"};
  EXPECT_EQ(scans.text(5, "status"), "empty");
  EXPECT_DOUBLE_EQ(scans.number(10, "minutes"), 0.21);
  fs::remove_all(out());
  expect_refusal(run({"--per-scan", "--scans", "3-3"}), 1, {"only one scan"});
  expect_refusal(run({"--export", "scans-mzml"}), 2, {"needs --per-scan"});
}

Peak made_peak(double mz, double sn) {
  Peak peak{.mz = mz, .intensity = 10 * sn, .sn = static_cast<float>(sn), .resolving_power = 4e5};
  peak.sigma_ppm = usual_sigma_ppm(peak);
  return peak;
}

TEST(Tracker, GivesEachIonOfAnImageJustItsOwnPixels) {
  constexpr std::uint32_t kPixels = 200;
  Random random{28};
  Tracker tracker{TrackRules::for_image(kPixels)};
  std::vector<std::vector<std::uint32_t>> expected(300);
  const auto mz_of = [](std::size_t ion) { return 400 * (1 + 6e-6 * static_cast<double>(ion)); };
  for (std::uint32_t pixel = 0; pixel < kPixels; ++pixel) {
    std::vector<Peak> peaks;
    for (std::size_t ion = 0; ion < expected.size(); ++ion) {
      if (random.uniform() > 0.3) continue;
      peaks.push_back(made_peak(mz_of(ion) * (1 + random.uniform(-1e-7, 1e-7)), random.uniform(10, 50)));
      expected[ion].push_back(pixel);
    }
    tracker.add_scan(peaks);
  }
  const std::vector<Track> tracks = tracker.finish();
  ASSERT_EQ(tracks.size(), expected.size());
  for (std::size_t ion = 0; ion < tracks.size(); ++ion) {
    std::vector<std::uint32_t> pixels;
    for (const Track::Point& point : tracks[ion].points) pixels.push_back(point.scan);
    EXPECT_EQ(pixels, expected[ion]) << ion;
  }
}

// Each ion is its m/z, and the S/N and scan of its apexes, which have a sigma of two scans.
FeatureFinder::Found find_made_up(const std::vector<std::tuple<double, double, double>>& apexes,
                                  double shift_ppm_per_scan = 0) {
  FeatureFinder finder{"run", false, TrackRules::for_transients()};
  for (std::size_t scan = 0; scan < 64; ++scan) {
    std::map<double, double> sn_by_mz;
    for (const auto& [mz, sn, centre] : apexes)
      sn_by_mz[mz] += sn * std::exp(-square((static_cast<double>(scan) - centre) / 2) / 2);
    std::vector<Peak> peaks;
    for (const auto& [mz, sn] : sn_by_mz) {
      if (sn >= 3)
        peaks.push_back(made_peak(without_shift(mz, -shift_ppm_per_scan * static_cast<double>(scan)), sn));
    }
    finder.add_scan({scan + 1, 0.1 * static_cast<double>(scan)}, peaks);
  }
  Warnings warnings;
  return finder.finish(warnings);
}

TEST(Features, HaveTheApexWidthAndAreaOfTheirCurve) {
  const Feature feature = find_made_up({{300, 1000, 20.3}}).run.features.at(0);
  EXPECT_NEAR(feature.apex_minutes.value(), 2.03, 0.005);
  EXPECT_NEAR(feature.width_minutes.value(), 0.2 * kFwhmPerSigma, 0.015);
  EXPECT_NEAR(feature.area, 1e4 * 0.2 * std::sqrt(2 * std::numbers::pi), 10);
}

TEST(Features, IsomersAreOneIonWithSeveral) {
  const FeatureFinder::Found found = find_made_up({{300, 100, 10}, {300, 60, 20}, {300, 80, 50}});
  EXPECT_EQ(found.ions.size(), 1U);
  EXPECT_THAT(
      values_of(found.run.features, [](const Feature& own) { return static_cast<double>(own.apex_scan); }),
      ElementsAre(10, 20, 50));
}

TEST(Features, AFaintIonIsToldFromNoiseByItsNeighbouringScans) {
  const FeatureFinder::Found found = find_made_up({{300, 4.2, 10}, {310, 3.1, 30}});
  EXPECT_THAT(values_of(found.ions, [](const Peak& own) { return own.mz; }),
              ElementsAre(testing::DoubleNear(300, 1e-6)));
  EXPECT_EQ(found.run.peaks_left_out, 1U);
}

TEST(Features, AShiftOfManyWidthsIsFollowed) {
  std::vector<std::tuple<double, double, double>> apexes(60);
  for (std::size_t n = 0; n < apexes.size(); ++n) apexes[n] = {300 + 1.1 * static_cast<double>(n), 200, n};
  const FeatureFinder::Found found = find_made_up(apexes, 0.4);
  ASSERT_EQ(found.ions.size(), apexes.size());
  EXPECT_NEAR(found.run.scans[50].shift_ppm - found.run.scans[10].shift_ppm, 16, 0.01);
}

TEST(Features, OnlyOneThatElutesWithAnIonCanBeItsIsotopologue) {
  const FeatureFinder::Found found =
      find_made_up({{300, 100, 10}, {301.003355, 20, 10.5}, {400, 100, 10}, {401.003355, 20, 40}});
  const PeakIndex index{found.ions};
  EXPECT_TRUE(index.look(0, 1.003355).found());
  EXPECT_FALSE(index.look(2, 1.003355).found());
}

}  // namespace
}  // namespace icrx
