#include <fmt/format.h>

#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using testing::HasSubstr;

class Recalibration : public test::ProgramTest {
 protected:
  // Two series of acids, measured too high by `offset_ppm` at m/z 400 and more above.
  static std::vector<IonInList> acids(double offset_ppm) {
    std::vector<IonInList> ions;
    for (int n = 0; n < 50; ++n) {
      IonInList& ion = ions.emplace_back(
          IonInList{fmt::format("C{}H{}O2 [M-H]-", 10 + n / 2, 18 + n + n % 2), 1000.0 + 10 * n});
      ion.mz *= 1 + 1e-6 * (offset_ppm + (ion.mz - 400) / 300);
    }
    return ions;
  }
  // Radical ions of one class with their isotopologues, measured with some scatter.
  static void add_class(std::vector<IonInList>& ions, const char* heteroatoms, int first_dbe,
                        int first_carbon, int last_carbon, double intensity, double offset_ppm) {
    Random random{ions.size()};
    Composition neutral = parse_composition(heteroatoms);
    for (int carbon = first_carbon; carbon <= last_carbon; ++carbon) {
      for (int dbe = first_dbe; dbe < first_dbe + 8; ++dbe) {
        neutral[kCarbon] = static_cast<std::int16_t>(carbon);
        neutral[kHydrogen] = static_cast<std::int16_t>(2 * (carbon - dbe + 1) + neutral[kNitrogen]);
        for (const auto& [isotope, share] :
             {std::pair{"", 1.0}, {" 13C1", 0.0108 * carbon}, {" 34S1", 0.0447 * neutral[kSulfur]}}) {
          if (share == 0) continue;
          IonInList& ion =
              ions.emplace_back(IonInList{hill_formula(neutral) + " M+." + isotope, share * intensity});
          ion.mz *= 1 + 1e-6 * (offset_ppm + 0.08 * random.normal());
        }
      }
    }
    sort_by_key(ions, [](const IonInList& ion) { return ion.mz; });
  }
  [[nodiscard]] double worst_error_ppm(const std::vector<IonInList>& ions) const {
    const std::vector<double> mz = peaks().numbers("mz");
    double worst = 0;
    for (std::size_t i = 0; i < ions.size(); ++i)
      worst = std::max(worst, 1e6 * std::abs(mz.at(i) / test::exact_mz(ions[i].name) - 1));
    return worst;
  }
};

TEST_F(Recalibration, RemovesAnOffsetWithASlopeAndThenHasNothingToDo) {
  for (const double offset_ppm : {1.5, -9.5}) {
    const std::vector<IonInList> ions = acids(offset_ppm);
    run_list(list_text(ions), {"--polarity", "negative"});
    EXPECT_LT(worst_error_ppm(ions), 0.03);
    run_list(test::read_text(out() / "peaks.csv"));
    EXPECT_NEAR(summary()["segments"][0]["calibration"]["error_before_ppm"].get<double>(), 0, 0.01);
    EXPECT_EQ(test::share_right(ions, ions_found()), 1);
  }
}

// As measured, each ion has nearly the mass of the hydrocarbon with C3 for its SH4.
TEST_F(Recalibration, DoesNotTakeASulfurRichSampleForHydrocarbons) {
  std::vector<IonInList> ions;
  add_class(ions, "S", 6, 40, 46, 1e5, -5.5);
  add_class(ions, "S2", 8, 38, 44, 5e4, -5.5);
  run_list(list_text(ions));
  EXPECT_LT(worst_error_ppm(ions), 0.4);
  EXPECT_GT(test::share_right(ions, ions_found()), 0.98);
}

// Vanadyl porphyrins lie 0.4 mDa from O2 ions, which at high m/z is within the reach of the walk.
TEST_F(Recalibration, FollowsTheSamplesOwnClassesToTheEndOfTheSpectrum) {
  std::vector<IonInList> ions;
  add_class(ions, "", 12, 25, 66, 2e4, 3);
  add_class(ions, "N4OV", 17, 25, 70, 1e5, 3);
  run_list(list_text(ions));
  EXPECT_GT(test::share_right(ions, ions_found()), 0.99);
}

TEST_F(Recalibration, IgnoresRandomPeaksAndFlagsThemAsExtrapolated) {
  const std::vector<IonInList> series = acids(2);
  std::vector<IonInList> ions = series;
  Random random{9};
  for (int n = 0; n < 200; ++n) ions.push_back({"", 5000, random.uniform(530, 900)});
  run_list(list_text(ions), {"--polarity", "negative"});
  EXPECT_LT(worst_error_ppm(series), 0.03);
  const test::Table table = peaks();
  for (std::size_t i = 0; i < ions.size(); ++i)
    EXPECT_EQ(table.text(i, "flags"), i < series.size() ? "" : "extrapolated");
}

// NaH is 2.4 mDa less than C2, so a curve that strays by that much turns sodium adducts into protonated ions.
TEST_F(Recalibration, LeavesAGoodListAsItIsWhereAdductsTakeOver) {
  std::vector<IonInList> protonated = test::listed_organic_matter("[M+H]+");
  for (IonInList& ion : protonated) ion.intensity *= ion.mz < 400 ? 1 : 0;
  std::erase_if(protonated, [](const IonInList& ion) { return ion.intensity == 0; });
  const std::vector<IonInList> ions = test::merged(protonated, test::listed_organic_matter("[M+Na]+"));
  run_list(list_text(ions));
  const std::vector<double> mz = peaks().numbers("mz");
  for (std::size_t i = 0; i < ions.size(); ++i)
    ASSERT_NEAR(ppm_above(mz.at(i), ions[i].mz), 0, 0.05) << ions[i].name;
  EXPECT_GT(test::share_right(ions, ions_found()), 0.98);
  EXPECT_NEAR(summary()["segments"][0]["calibration"]["rms_after_ppm"].get<double>(),
              summary()["figures"]["rms_error_ppm"].get<double>(), 1e-6);
}

TEST_F(Recalibration, UsesACalibrantList) {
  const std::vector<IonInList> ions = acids(22);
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
