// Explaining a formula, and overruling it.

#include <fmt/format.h>

#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;

class Evidence : public test::ProgramTest {
 protected:
  test::Outcome run_river(const test::Words& options = {}) {
    return run_list(test::list_text(test::listed_organic_matter("[M-H]-")), options);
  }
  [[nodiscard]] std::size_t row_at(const std::string& ion) const {
    const std::vector<double> mz = peaks().numbers("mz");
    return static_cast<std::size_t>(
        std::ranges::min_element(mz, {}, [&](double own) { return std::abs(own - test::exact_mz(ion)); }) -
        mz.begin());
  }
  [[nodiscard]] Json explained(const std::string& mz) const {
    return Json::parse(test::run_icrx({"explain", out(), "--mz", mz, "--json"}).out);
  }
  [[nodiscard]] std::string saved(const std::string& text) const {
    return test::write_text(folder / "own.csv", text);
  }

  const std::string ion_ = "C18H22O9 [M-H]-";
};

TEST_F(Evidence, AnExplanationAgreesWithTheTableAndItsTermsGiveItsOdds) {
  run_river();
  const Json own = explained(peaks().text(row_at(ion_), "mz"));
  const Json& best = own["candidates"][0];
  EXPECT_EQ(best["formula"], "C18H22O9");
  EXPECT_EQ(best["probability"], peaks().number(row_at(ion_), "confidence"));
  double log_odds = 0;
  for (const char* term : {"prior", "class_abundance", "series", "mass", "isotopes", "background"})
    log_odds += best["evidence"][term].get<double>();
  EXPECT_GT(log_odds, 4);
  const auto heavy =
      std::ranges::find(own["isotope_pattern"], "13C1", [](const Json& one) { return one["isotopes"]; });
  EXPECT_NEAR((*heavy)["measured"].get<double>() / (*heavy)["expected"].get<double>(), 1, 0.05);
  EXPECT_GT(own["series"].size(), 3U);
  EXPECT_THAT(test::run_icrx({"explain", out(), "--mz", "999.9"}).err, HasSubstr("has no peak"));
}

TEST_F(Evidence, ATransientsPeakHasItsMeasuredLine) {
  simulate();
  run_well();
  const std::vector<double> heights = peaks().numbers("intensity");
  const auto row = static_cast<std::size_t>(std::ranges::max_element(heights) - heights.begin());
  const Json line = explained(peaks().text(row, "mz"))["line"];
  const std::vector<double> points = line["intensity"];
  EXPECT_NEAR(std::ranges::max(points) / heights[row], 1, 0.1);
  EXPECT_NEAR(
      line["mz"][static_cast<std::size_t>(std::ranges::max_element(points) - points.begin())].get<double>(),
      peaks().number(row, "mz"), 5e-4);
}

TEST_F(Evidence, SuspectsAreNamedOrGetADetectionLimit) {
  const test::Outcome outcome =
      run_river({"--known", saved("Name;Formula\r\n=river <b>;C18H22O9\r\ndiclofenac;C14H11Cl2NO2\r\n")});
  EXPECT_THAT(outcome.out, HasSubstr("1 of 2 suspects found"));
  EXPECT_EQ(peaks().text(row_at(ion_), "name"), "'=river <b>");
  const test::Table known{out() / "known_ions.csv"};
  const test::Words names = known.texts("name");
  const auto row = static_cast<std::size_t>(std::ranges::find(names, "diclofenac") - names.begin());
  EXPECT_EQ(known.text(0, "status"), "found");
  EXPECT_EQ(known.text(row, "status"), "not found");
  EXPECT_GT(known.number(row, "detection_limit"), 0);
}

TEST_F(Evidence, DecisionsTakeIsotopologuesAlongAndAreRepeated) {
  const std::string other = "C17H20O9 [M-H]-";
  run_river({"--decisions", saved(fmt::format("mz,formula,ion\n{:.5f},C19H18N4O5,[M-H]-\n{:.5f},,\n",
                                              test::exact_mz(ion_), test::exact_mz(other)))});
  EXPECT_EQ(peaks().text(row_at(ion_), "formula"), "C19H18N4O5");
  EXPECT_THAT(peaks().text(row_at(ion_), "flags"), HasSubstr("manual"));
  EXPECT_EQ(peaks().text(row_at(ion_ + " 13C1"), "formula"), "C19H18N4O5");
  for (const std::string& gone : {other, other + " 13C1"})
    EXPECT_EQ(peaks().text(row_at(gone), "formula"), "");
  test::run_icrx({"run", "--config", out() / "settings.toml", "-o", folder / "again"});
  EXPECT_TRUE(test::read_text(folder / "again/peaks.csv") == test::read_text(out() / "peaks.csv"));
}

TEST_F(Evidence, ADecisionThatFitsNothingIsRefused) {
  expect_refusal(run_river({"--decisions", saved("mz,formula,ion\n333.77777,,\n")}), 1, {"own.csv, line 2"});
  expect_refusal(run_river({"--decisions", saved(fmt::format("mz,formula,ion\n{:.5f},C20H30O7,[M-H]-\n",
                                                             test::exact_mz(ion_)))}),
                 1, {"own.csv, line 2", "ppm"});
}

TEST_F(Evidence, PolaritiesAreJoinedByNeutralFormula) {
  for (const auto& [name, ion] : {std::pair{"negative", "[M-H]-"}, {"positive", "[M+Na]+"}})
    test::run_icrx({"run", saved(test::list_text(test::listed_organic_matter(ion))), "--polarity", name, "-o",
                    folder / name});
  test::run_icrx({"compare", folder / "negative", folder / "positive", "--neutral", "-o", out()});
  EXPECT_GT(summary()["shared_by_all"].get<double>(), 0.95 * summary()["formulas"].get<double>());
}

}  // namespace
}  // namespace icrx
