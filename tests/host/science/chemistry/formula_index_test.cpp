#include "host/science/chemistry/formula_index.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/errors.hpp"
#include "host/base/numerics/random.hpp"
#include "host/science/chemistry/indices.hpp"
#include "host/science/chemistry/ion_search.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

// The atoms and charge of every ion with up to 30 carbon atoms, by its m/z.
std::multimap<double, std::string> every_ion(const SearchSpace& space) {
  std::multimap<double, std::string> all;
  for (int code = 0; code < 30 * 3 * 3 * 2; ++code) {
    for (int hydrogen = 0; hydrogen <= 64; ++hydrogen) {
      const int carbon = 1 + code % 30;
      const int nitrogen = code / 30 % 3;
      const int twice_dbe = 2 * carbon + 2 + nitrogen - hydrogen;
      if (twice_dbe < 0 || twice_dbe % 2 != 0 || twice_dbe > 2 * space.max_dbe) continue;
      const Composition neutral = parse_composition(
          fmt::format("C{}H{}N{}O{}S{}", carbon, hydrogen, nitrogen, code / 90 % 3, code / 270));
      for (std::size_t ion = 0; ion < space.ions.size(); ++ion) {
        all.emplace(
            make_formula(neutral, space.ions, ion).theoretical_mz,
            fmt::format("{} {}", hill_formula(space.ions[ion].atoms_of(neutral)), space.ions[ion].charge));
      }
    }
  }
  return all;
}

TEST(FormulaIndex, AgreesWithAFullScan) {
  const SearchSpace space{parse_element_limits("C1-30 H0-64 N0-2 O0-2 S0-1"),
                          parse_ions("M+.,[M+Na]+,[M+H+K]2+"), 12};
  const FormulaIndex index{classes_within(space).ion_classes(), 400};
  const auto backend = make_cpu_backend();
  const IonSearch search{index, *backend, Polarity::kPositive};
  const std::multimap<double, std::string> all = every_ion(space);
  Random random{7};
  std::size_t compared = 0;
  for (int n = 0; n < 300; ++n) {
    // Some lie on the modulus, where the search wraps.
    const double near_mz = all.lower_bound(random.uniform(30, 170))->first * (1 + n % 2);
    const double mz = n % 5 == 0 ? std::round(near_mz / kCH2Da) * kCH2Da : near_mz;
    const double tolerance_ppm = random.uniform(1, 150);
    std::multiset<std::string> expected;
    for (const auto& [own_mz, name] : all) {
      if (std::abs(own_mz - mz) <= ppm_to_da(tolerance_ppm, mz)) expected.insert(name);
    }
    std::multiset<std::string> found;
    for (const IonMatch& match :
         search.find(std::vector<IonQuery>{{mz, tolerance_ppm, 1}, {mz, tolerance_ppm, 2}}).matches) {
      const IonClass& ion_class = index.ion_class(match.ion);
      const Composition atoms = ion_class.atoms(match.ion.carbon, match.ion.dbe);
      // The index has no limit on carbon, and knows nothing of the hydrogen that an adduct needs.
      if (match.ion.carbon <= 30 && atoms[kHydrogen] >= ion_class.charge - 1)
        found.insert(fmt::format("{} {}", hill_formula(atoms), ion_class.charge));
      EXPECT_NEAR(match.error_ppm, ppm_above(mz, search.mz(match.ion)), 2e-3);
    }
    ASSERT_EQ(found, expected) << mz;
    compared += found.size();
  }
  EXPECT_GT(compared, 300);
}

TEST(Formula, HasItsKnownMassAndDescriptors) {
  EXPECT_NEAR(test::exact_mz("C7H6O5 [M-H]-"), 169.014247, 1e-6);
  EXPECT_NEAR(test::exact_mz("C16H10 M+."), 202.077702, 1e-6);
  EXPECT_NEAR(test::exact_mz("C6H12O6 [M+Na]+"), 203.052609, 1e-6);
  EXPECT_NEAR(test::exact_mz("C20H20O10 [M-2H]2-"), 209.045547, 1e-6);
  EXPECT_EQ(make_formula(parse_composition("C32H36N4OV"), parse_ions("M+."), 0).dbe, 17);
  EXPECT_DOUBLE_EQ(aromaticity_index(parse_composition("C10H8")), 0.7);
  EXPECT_EQ(aromaticity_index(parse_composition("C6H12O6")), 0);
  EXPECT_DOUBLE_EQ(aromaticity_index(parse_composition("C12H7Cl3O2")), 0.6);
  EXPECT_NEAR(test::exact_mz("C7H6O5 [2M+H]+"), 341.050323, 1e-6);
}

TEST(Formula, TakesOtherValencesOnlyWhereTheUsualOnesFail) {
  EXPECT_EQ(dbe_of(parse_composition("C10H10Fe")), 6);
  EXPECT_EQ(dbe_of(parse_composition("C25H45FeN6O8")), 7);
  EXPECT_EQ(dbe_of(parse_composition("C2H5F5S")), 0);
  EXPECT_EQ(dbe_of(parse_composition("C2H10S")), std::nullopt);
  EXPECT_EQ(dbe_of(parse_composition("C6H5")), std::nullopt);
}

TEST(KendrickMassDefect, TakesExchangesAndMassesAsItsBase) {
  EXPECT_NEAR(parse_base_unit_da("Cl-H"), 33.961028, 1e-6);
  EXPECT_EQ(parse_base_unit_da("44.0262"), 44.0262);
  for (const char* bad : {"CH2-CH2", "0", "-14", "Xx", "1e9"})
    EXPECT_THROW(parse_base_unit_da(bad), UsageError) << bad;
}

// Roman-Hubers et al., Energy Fuels 2021, 35, 10529, in parts per thousand.
TEST(KendrickMassDefect, ShiftsAsPublished) {
  const auto shift_ppt = [](double mass_da, double unit_da) {
    return 1e3 * (kendrick_mass_defect(300 + mass_da, unit_da) - kendrick_mass_defect(300, unit_da));
  };
  EXPECT_NEAR(shift_ppt(-kHydrogenDa, kCH2Da), 6.6996, 1e-3);
  EXPECT_NEAR(shift_ppt(12, kCH2Da), 13.3993, 1e-3);
  EXPECT_NEAR(shift_ppt(12, kHydrogenDa), 93.171, 1e-3);
  EXPECT_NEAR(shift_ppt(kCH2Da, kCH2Da), 0, 1e-9);
  EXPECT_NEAR(1e3 * kendrick_mass_defect(105.0699, kCH2Da), 47, 0.5);
  EXPECT_NEAR(1e3 * kendrick_mass_defect(119.0853, kCH2Da), 47, 1);
}

// Standard atomic weights, which only a complete table gives.
TEST(Isotopes, AverageToTheAtomicWeights) {
  for (const auto& [symbol, weight] : std::map<std::string, double>{{"C", 12.011},
                                                                    {"O", 15.999},
                                                                    {"S", 32.065},
                                                                    {"Cl", 35.453},
                                                                    {"Ca", 40.078},
                                                                    {"Cr", 51.996},
                                                                    {"Fe", 55.845},
                                                                    {"Ni", 58.693},
                                                                    {"Zn", 65.378},
                                                                    {"Se", 78.959},
                                                                    {"V", 50.942}}) {
    double ratios = 1;
    double shifts_da = 0;
    for (const Isotope& isotope : kIsotopes) {
      if (isotope.element != element_index(symbol)) continue;
      ratios += isotope.ratio;
      shifts_da += isotope.ratio * isotope.shift_da;
    }
    EXPECT_NEAR(kElements[element_index(symbol)].mass_da + shifts_da / ratios, weight, 1e-3) << symbol;
  }
}

TEST(Isotopes, LieNearTheirMassNumbers) {
  for (const Isotope& isotope : kIsotopes) {
    EXPECT_NEAR(kElements.at(isotope.element).mass_da + isotope.shift_da,
                std::stod(std::string{isotope.name}), 0.09)
        << isotope.name;
  }
}

}  // namespace
}  // namespace icrx
