// Whole results must not be wrong and sure of themselves.

#include <fmt/format.h>

#include "host/base/numerics/random.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using testing::HasSubstr;
using testing::Not;

class Interpretations : public test::ProgramTest {
 protected:
  static std::vector<IonInList> measured(std::vector<IonInList> ions, const MzRange& range,
                                         double error_ppm) {
    Random random{3};
    std::erase_if(ions, [&](const IonInList& ion) { return !range.contains(ion.mz); });
    for (IonInList& ion : ions) ion.mz = shifted_by_ppm(ion.mz, error_ppm + 0.08 * random.normal());
    return ions;
  }
  // Without isotopologues, as in a list of another program's assigned peaks.
  static std::vector<IonInList> oil_of(const std::string& ion_type,
                                       std::initializer_list<const char*> classes) {
    std::vector<IonInList> ions;
    for (const char* heteroatoms : classes) {
      Composition neutral = parse_composition(heteroatoms);
      for (int n = 0; n < 30 * 8; ++n) {
        neutral[kCarbon] = static_cast<std::int16_t>(16 + n / 8);
        neutral[kHydrogen] =
            static_cast<std::int16_t>(2 * (neutral[kCarbon] - n % 8 - 2) + neutral[kNitrogen]);
        ions.push_back({hill_formula(neutral) + " " + ion_type, 1e5 + 100 * n});
      }
    }
    return test::merged(ions, {});
  }
  [[nodiscard]] double weight() const { return summary()["interpretations"][0]["weight"]; }
  [[nodiscard]] double most_confidence() const {
    double most = 0;
    for (const std::string& text : peaks().texts("confidence"))
      most = std::max(most, text.empty() ? 0 : std::stod(text));
    return most;
  }
};

TEST_F(Interpretations, ATransientIsRightWhereverItsCalibrationIsWithin100Ppm) {
  Random random{26};
  for (int trial = 0; trial < 6; ++trial) {
    const double error_ppm = (trial % 3 == 0 ? -1 : 1) * (trial < 2 ? 100 : random.uniform(10, 100));
    test::Words options{"--error-ppm", fmt::to_string(error_ppm), "--seed", fmt::to_string(trial + 1)};
    if (trial % 2 == 0)
      options.insert(options.end(), {"--segments", "1", "--first-mz", "250", "--window", "120"});
    fs::remove_all(data());
    simulate(options);
    EXPECT_THAT(run_well().err, Not(HasSubstr("warning"))) << error_ppm;
    EXPECT_LT(score().wrong_share, 0.01) << error_ppm;
    EXPECT_GT(score().recall, 0.98) << error_ppm;
  }
}

TEST_F(Interpretations, AListKeepsItsFormulasWhenItIsCutAndShifted) {
  Random random{27};
  const std::vector<IonInList> whole = test::listed_organic_matter("[M-H]-");
  for (int trial = 0; trial < 8; ++trial) {
    const double low_mz = random.uniform(200, 400);
    const double error_ppm = random.uniform(-100, 100) / (trial % 2 == 0 ? 1 : 10);
    const std::vector<IonInList> ions =
        measured(whole, {low_mz, low_mz + random.uniform(60, 200)}, error_ppm);
    run_list(test::list_text(ions), {"--polarity", "negative"});
    EXPECT_GT(test::share_right(ions, ions_found()), 0.98) << low_mz << " " << error_ppm;
  }
}

// CN2 is 1.8 mDa less than ClH5, and the commoner, so only the 1/m shape of that error tells against it.
TEST_F(Interpretations, ChlorideAdductsAreNotTakenForNitrogenClasses) {
  const std::vector<IonInList> ions = measured(oil_of("[M+Cl]-", {"O", "O2", "N", "NO"}), {0, 1000}, 0.3);
  EXPECT_THAT(run_list(test::list_text(ions)).err, Not(HasSubstr("warning")));
  EXPECT_GT(test::share_right(ions, ions_found()), 0.98);
  const Json rival = summary()["interpretations"].back();
  EXPECT_LT(rival["weight"], 0.01);
  EXPECT_EQ(rival["mz"].size(), rival["error_ppm"].size());
}

TEST_F(Interpretations, AnOpenPolarityCapsEveryConfidenceAndARerunKeepsTheDoubt) {
  // Halfway between the polarities.
  const std::vector<IonInList> ions =
      measured(oil_of("[M+H]+", {"N2", "NO", "N2O"}), {480, 530}, da_to_ppm(kElectronDa, 505));
  const std::string err = run_list(test::list_text(ions)).err;
  EXPECT_THAT(
      err, testing::ContainsRegex("settle the polarity: they are positive .* or negative .*give --polarity"));
  EXPECT_EQ(summary()["warnings"].size(), 1);
  EXPECT_LT(weight(), 0.9);
  EXPECT_LE(most_confidence(), weight() + 1e-4);
  EXPECT_GE(summary()["estimated_wrong_share"], 1 - weight());

  const test::Words rerun{"run", "--config", out() / "settings.toml", "-o", folder / "again"};
  EXPECT_THAT(test::run_icrx(rerun).err, HasSubstr("settle the polarity"));
  EXPECT_TRUE(test::read_text(folder / "again/peaks.csv") == test::read_text(out() / "peaks.csv"));
  test::Words settled = rerun;
  settled.insert(settled.end(), {"--polarity", "positive"});
  EXPECT_THAT(test::run_icrx(settled).err, Not(HasSubstr("warning")));
}

TEST_F(Interpretations, AJointBatchIsNoSurerThanItsSamples) {
  const std::vector<IonInList> ions =
      measured(oil_of("[M+H]+", {"N2", "NO", "N2O"}), {480, 530}, da_to_ppm(kElectronDa, 505));
  for (const char* name : {"a.csv", "b.csv"}) test::write_text(data() / name, test::list_text(ions));
  ASSERT_EQ(test::run_icrx({"batch", data(), "--joint", "-o", folder / "joint"}).status, 0);
  fs::rename(folder / "joint/b", out());
  EXPECT_THAT(summary()["warnings"].dump(), HasSubstr("no sample of the study settles"));
  EXPECT_GT(most_confidence(), 0.4);
  EXPECT_LT(most_confidence(), 0.9);
}

TEST_F(Interpretations, AListThatIsFarOffGetsNoSureFormulaAsMeasured) {
  for (const double error_ppm : {4.0, 9.0, -35.0}) {
    const std::vector<IonInList> ions = measured(test::listed_organic_matter("[M-H]-"), {0, 1000}, error_ppm);
    EXPECT_THAT(run_list(test::list_text(ions), {"--no-recalibrate"}).err, HasSubstr("ppm off"));
    const test::Table table = peaks();
    const test::Words found = ions_found();
    std::size_t confidently_wrong = 0;
    for (std::size_t i = 0; i < ions.size(); ++i) {
      ASSERT_NEAR(table.number(i, "mz"), ions[i].mz, 1e-5);
      if (!table.text(i, "formula").empty() && table.number(i, "confidence") >= 0.9 &&
          test::share_right({ions[i]}, {found[i]}) == 0)
        ++confidently_wrong;
    }
    EXPECT_LE(confidently_wrong, ions.size() / 100) << error_ppm;
  }
}

TEST_F(Interpretations, CalibrantsAreFoundFarFromTheirPlaces) {
  const std::vector<IonInList> ions = measured(test::listed_organic_matter("[M-H]-"), {0, 1000}, -90);
  std::string list;
  for (std::size_t i = 0; i < ions.size(); i += 40)
    list += fmt::format("ion {:.6f} 1-\n", test::exact_mz(ions[i].name));
  EXPECT_THAT(
      run_list(test::list_text(ions), {"--calibrants", test::write_text(folder / "known.ref", list)}).err,
      Not(HasSubstr("warning")));
  EXPECT_GT(test::share_right(ions, ions_found()), 0.98);
}

}  // namespace
}  // namespace icrx
