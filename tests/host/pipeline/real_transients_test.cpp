#include <zlib.h>

#include <cmath>

#include "host/numerics/statistics.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

// The last array of an mzML file: zlib-compressed float32 in base64.
std::vector<float> last_array(const std::string& mzml, std::size_t count) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::vector<Bytef> packed;
  std::size_t bits = 0;
  std::size_t held = 0;
  const std::size_t start = mzml.rfind("<binary>", mzml.find("</spectrum>")) + 8;
  for (std::size_t i = start; kDigits.find(mzml[i]) != std::string_view::npos; ++i) {
    bits = bits << 6 | kDigits.find(mzml[i]);
    held += 6;
    if (held >= 8) packed.push_back(static_cast<Bytef>(bits >> (held -= 8)));
  }
  std::vector<float> values(count);
  uLongf bytes = count * sizeof(float);
  EXPECT_EQ(uncompress(reinterpret_cast<Bytef*>(values.data()), &bytes, packed.data(), packed.size()), Z_OK);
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
