

#include <cmath>
#include <cstring>

#include "host/acquisition.hpp"
#include "host/numerics/statistics.hpp"
#include "io/decoding.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

// The last array of an mzML file: zlib-compressed float32 in base64.
std::vector<float> last_array(const std::string& mzml, std::size_t count) {
  const std::size_t start = mzml.rfind("<binary>", mzml.find("</spectrum>")) + 8;
  const std::string bytes = inflate_bytes(
      decode_base64(mzml.substr(start, mzml.find('<', start) - start)).value(), 4 * count, "vendor");
  std::vector<float> values(count);
  std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

using RealTransient = test::ProgramTest;

TEST_F(RealTransient, HistoneIsPhasedAndGainsResolvingPower) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto resolving_power = [&](const char* mode) {
    run_well({"--no-assign", "--mode", mode},
             test::reference_data() / "transients/histonepeptide_ms2_000002.d");
    EXPECT_EQ(summary()["segments"][0]["mode"], mode);
    const test::Table table = peaks();
    const auto tallest = order_by(table.numbers("intensity"), std::negate{}, 100);
    return median(values_of(tallest, [&](std::size_t row) { return table.number(row, "resolving_power"); }));
  };
  EXPECT_GT(resolving_power("absorption"), 1.4 * resolving_power("magnitude"));
}

TEST_F(RealTransient, HistoneHasItsPrecursorWhereTheSequencePutsIt) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const test::Outcome outcome =
      run_well({"--no-assign", "--no-recalibrate", "--mz-min", "489.2", "--mz-max", "489.35"},
               test::reference_data() / "transients/histonepeptide_ms2_000002.d");
  EXPECT_THAT(outcome.err, testing::HasSubstr("three-term law, which is used"));
  const test::Table table = peaks();
  const std::size_t tallest = order_by(table.numbers("intensity"), std::negate{}, 1).at(0);
  // The instrument's own calibration is 11 ppm off.
  EXPECT_NEAR(ppm_above(table.number(tallest, "mz"), 489.278896), 11, 2);
  EXPECT_EQ(summary()["polarity"], "positive");
}

TEST_F(RealTransient, CsiMatchesTheVendorsSpectrum) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const fs::path csi = test::reference_data() / "transients/csi";
  run_well({"--sw-h", "416666.6667", "--ml1", "144382571.8548018", "--ml2", "12.094596327827652", "--mode",
            "magnitude", "--apodization", "full-sine", "--zero-fills", "1", "--no-assign", "--export",
            "profile-csv"},
           csi / "fid");
  const std::vector<float> vendor = last_array(test::read_text(csi / "vendor.mzML"), 433465);
  const std::vector<double> ours = test::Table{out() / "profile.csv"}.numbers("intensity");
  // Both start at the Nyquist frequency, but the vendor's values are one bin late.
  const double scale = *std::max_element(vendor.begin(), vendor.end()) / quantile(ours, 1);
  double worst = 0;
  for (std::size_t i = 1; i < vendor.size(); ++i)
    worst = std::max(worst, std::abs(ours.at(i - 1) - vendor[i] / scale));
  EXPECT_LT(worst, 1e-4 * quantile(ours, 1));
}

}  // namespace
}  // namespace icrx
