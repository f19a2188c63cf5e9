// Samples that are no continuum, written out here and not taken from the product's lists.

#include <fmt/format.h>

#include "host/base/numerics/random.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;

class OtherChemistry : public test::ProgramTest {
 protected:
  // With its isotope peaks.
  void add(const std::string& molecule, const std::string& ion, double intensity) {
    const Composition atoms = parse_composition(molecule);
    const Composition of_ion = parse_ions(ion).front().atoms_of(atoms);
    true_mz_.push_back(make_formula(atoms, parse_ions(ion), 0, {}).theoretical_mz);
    for (int heavy = 0; heavy < 4; ++heavy) {
      const double mz = true_mz_.back() + heavy * kIsotopes[kCarbon13].shift_da;
      const double height = intensity * carbon13_ratio(atoms[kCarbon], heavy);
      ions_.push_back({"", height, mz});
      for (const char* name : {"15N", "18O", "29Si", "30Si", "33S", "34S", "41K"}) {
        const Isotope& isotope = kIsotopes[isotope_index(name)];
        ions_.push_back({"", height * isotope.ratio * of_ion[isotope.element], mz + isotope.shift_da});
      }
    }
    std::erase_if(ions_, [](const test::IonInList& own) { return own.intensity == 0; });
  }
  // As an instrument would give them: this far off, with scatter and noise.
  test::Outcome run_measured(double error_ppm, const test::Words& options = {}) {
    Random random{30};
    std::vector<test::IonInList> list = ions_;
    std::erase_if(list, [](const test::IonInList& ion) { return ion.intensity < 1e4; });
    for (test::IonInList& ion : list) ion.mz = shifted_by_ppm(ion.mz, error_ppm + random.uniform(-0.3, 0.3));
    for (int n = 0; n < 100; ++n) list.push_back({"", random.uniform(1e4, 1.3e4), random.uniform(200, 1200)});
    return run_list(test::list_text(list), options);
  }
  [[nodiscard]] double share_right() const {
    const test::Table table = peaks();
    double right = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
      if (table.text(row, "formula").empty()) continue;
      right += static_cast<double>(std::ranges::count_if(
          true_mz_, [&](double mz) { return std::abs(mz - table.number(row, "theoretical_mz")) < 1e-6; }));
    }
    return right / static_cast<double>(true_mz_.size());
  }
  [[nodiscard]] std::string cell_of(const std::string& formula, const std::string& column) const {
    const test::Words formulas = peaks().texts("formula");
    return peaks().text(static_cast<std::size_t>(std::ranges::find(formulas, formula) - formulas.begin()),
                        column);
  }

  std::vector<test::IonInList> ions_;
  std::vector<double> true_mz_;
};

TEST_F(OtherChemistry, LipidsAreFoundUnaidedAndNamed) {
  for (int carbons = 32; carbons <= 38; carbons += 2) {
    for (int bonds = 0; bonds <= 4; ++bonds) {
      add(fmt::format("C{}H{}NO8P", carbons + 8, 2 * (carbons - bonds) + 16), "[M+H]+", 2e6 / (1 + bonds));
      add(fmt::format("C{}H{}O6", carbons + 19, 2 * (carbons + 16 - bonds) + 2), "[M+NH4]+",
          5e5 * (1 + bonds));
    }
  }
  run_measured(2.5);
  EXPECT_EQ(share_right(), 1);
  EXPECT_EQ(summary()["chemistry"]["preset"], "lipids");
  EXPECT_EQ(cell_of("C42H82NO8P", "compound"), "PC 34:1");
  EXPECT_EQ(cell_of("C55H102O6", "ion"), "[M+NH4]+");
  const std::string table = test::read_text(out() / "peaks.csv");
  test::run_icrx({"run", "--config", out() / "settings.toml", "-o", folder / "again"});
  EXPECT_TRUE(test::read_text(folder / "again/peaks.csv") == table);
}

// Poly(hydroxybutyrate) from butanol, from water and in rings. No list has its unit.
TEST_F(OtherChemistry, AChainOfAnyUnitIsItsOwnCalibrant) {
  for (int units = 2; units <= 12; ++units) {
    for (const auto& [carbon, hydrogen, oxygen] : {std::array{4, 10, 1}, {0, 2, 1}, {0, 0, 0}}) {
      for (const char* ion : {"[M+Na]+", "[M+K]+"})
        add(fmt::format("C{}H{}O{}", carbon + 4 * units, hydrogen + 6 * units, oxygen + 2 * units), ion,
            3e6 * std::exp(-square(units - 7) / 20.0));
    }
  }
  run_measured(-2);
  EXPECT_EQ(share_right(), 1);
  EXPECT_EQ(summary()["chemistry"]["preset"], "polymers");
}

TEST_F(OtherChemistry, StatedLimitsAreObeyedForAFewUnknownCompounds) {
  for (const char* molecule : {"C17H18F3N3O3", "C22H28FN3O6S", "C19H21F2N3O2S", "C24H25F3N2O3"})
    add(molecule, "[M+H]+", 2e6);
  run_measured(0.2, {"--elements", "C10-30 H10-40 N1-4 O1-6 F1-3 S0-1", "--ions", "[M+H]+"});
  EXPECT_EQ(share_right(), 1);
}

TEST_F(OtherChemistry, ContaminantsAreFlaggedInAnOilAndItsOwnIonsAreNot) {
  ions_ = test::listed_mixture(Polarity::kPositive, {280, 560});
  const double tallest = std::ranges::max(ions_, {}, &test::IonInList::intensity).intensity;
  for (const char* molecule : {"C12H36O6Si6", "C14H42O7Si7", "C24H38O4", "C22H43NO"})
    add(molecule, "[M+H]+", tallest / 20);
  run_list(test::list_text(ions_));
  for (const char* molecule : {"C12H36O6Si6", "C24H38O4", "C22H43NO"})
    EXPECT_THAT(cell_of(molecule, "flags"), HasSubstr("contaminant")) << molecule;
  EXPECT_LE(std::ranges::count(peaks().texts("flags"), "contaminant"), 20);
  run_list(test::list_text(ions_), {"--elements", "C1-100 H1-200 N0-2 O0-5 S0-2"});
  EXPECT_THAT(peaks().texts("formula"), testing::Not(testing::Contains(HasSubstr("Si"))));
}

TEST_F(OtherChemistry, AFattyAcidIsNoDimer) {
  ions_ = test::listed_organic_matter("[M-H]-");
  add("C16H32O2", "[M-H]-", 20 * std::ranges::max(ions_, {}, &test::IonInList::intensity).intensity);
  run_list(test::list_text(ions_), {"--ions", "[M-H]-,[2M-H]-"});
  EXPECT_THAT(cell_of("C16H32O2", "flags"), HasSubstr("contaminant"));
}

}  // namespace
}  // namespace icrx
