#include <fmt/format.h>

#include "host/numerics/random.hpp"
#include "host/numerics/statistics.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::list_text;
using test::ListedIon;
using testing::HasSubstr;

class Recalibration : public test::ProgramTest {
 protected:
  // Two series of acids, measured too high by `offset_ppm` at m/z 400 and more above.
  static std::vector<ListedIon> acids(double offset_ppm) {
    std::vector<ListedIon> ions;
    for (int n = 0; n < 50; ++n) {
      ListedIon& ion = ions.emplace_back(
          ListedIon{fmt::format("C{}H{}O2 [M-H]-", 10 + n / 2, 18 + n + n % 2), 1000.0 + 10 * n});
      ion.mz *= 1 + 1e-6 * (offset_ppm + (ion.mz - 400) / 300);
    }
    return ions;
  }
  [[nodiscard]] double worst_error_ppm(const std::vector<ListedIon>& ions) const {
    const std::vector<double> mz = peaks().numbers("mz");
    double worst = 0;
    for (std::size_t i = 0; i < ions.size(); ++i)
      worst = std::max(worst, 1e6 * std::abs(mz.at(i) / test::exact_mz(ions[i].name) - 1));
    return worst;
  }
};

TEST_F(Recalibration, RemovesAnOffsetWithASlopeAndThenHasNothingToDo) {
  for (const double offset_ppm : {1.5, -9.5}) {
    const std::vector<ListedIon> ions = acids(offset_ppm);
    run_list(list_text(ions), {"--polarity", "negative"});
    EXPECT_LT(worst_error_ppm(ions), 0.03);
    run_list(test::read_text(out() / "peaks.csv"));
    EXPECT_NEAR(summary()["segments"][0]["calibration"]["error_before_ppm"].get<double>(), 0, 0.01);
    EXPECT_EQ(test::share_right(ions, ions_found()), 1);
  }
}

TEST_F(Recalibration, IgnoresRandomPeaksAndFlagsThemAsExtrapolated) {
  const std::vector<ListedIon> series = acids(2);
  std::vector<ListedIon> ions = series;
  Random random{9};
  for (int n = 0; n < 200; ++n) ions.push_back({"", 5000, random.uniform(530, 900)});
  run_list(list_text(ions), {"--polarity", "negative"});
  EXPECT_LT(worst_error_ppm(series), 0.03);
  const test::Table table = peaks();
  for (std::size_t i = 0; i < ions.size(); ++i)
    EXPECT_EQ(table.text(i, "flags"), i < series.size() ? "" : "extrapolated");
}

TEST_F(Recalibration, UsesACalibrantListBeyondTheReachOfSeries) {
  const std::vector<ListedIon> ions = acids(22);
  std::string list = "# Name; m/z value; charge\r\n\r\nan ion of the other kind 300.123456 1+\r\n";
  for (std::size_t i = 0; i < ions.size(); i += 7)
    list += fmt::format("acid {}\t{:.6f}\t1-\r\n", i, test::exact_mz(ions[i].name));
  run_list(list_text(ions),
           {"--polarity", "negative", "--calibrants", test::write_text(folder / "acids.ref", list)});
  EXPECT_LT(worst_error_ppm(ions), 0.03);
  EXPECT_THAT(run_list(list_text(ions), {"--polarity", "negative", "--calibrants",
                                         test::write_text(folder / "other.ref", "x 111.1111 1-\n")})
                  .err,
              HasSubstr("other.ref: too few"));
}

}  // namespace
}  // namespace icrx
