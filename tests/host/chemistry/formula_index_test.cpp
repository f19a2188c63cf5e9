#include "host/chemistry/formula_index.hpp"

#include <fmt/format.h>

#include <set>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/numerics/random.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

std::vector<Formula> every_formula(const SearchSpace& space) {
  std::vector<Formula> all;
  for (int code = 0; code < 30 * 3 * 3 * 2; ++code) {
    for (int hydrogen = 1; hydrogen <= 60; ++hydrogen) {
      const int carbon = 1 + code % 30;
      const int nitrogen = code / 30 % 3;
      const int twice_dbe = 2 * carbon + 2 + nitrogen - hydrogen;
      if (twice_dbe < 0 || twice_dbe % 2 != 0 || twice_dbe > 2 * space.max_dbe) continue;
      const Composition neutral = parse_composition(
          fmt::format("C{}H{}N{}O{}S{}", carbon, hydrogen, nitrogen, code / 90 % 3, code / 270));
      for (std::size_t variant = 0; variant < 8; ++variant) {
        IsotopeCounts isotopes{};
        isotopes[kCarbon13] = variant / 2 % 2;
        isotopes[kSulfur34] = static_cast<std::uint8_t>(variant / 4);
        if (isotopes[kSulfur34] <= neutral[kSulfur])
          all.push_back(make_formula(neutral, space.ions, variant % 2, isotopes));
      }
    }
  }
  return all;
}

TEST(FormulaIndex, AgreesWithAFullScan) {
  SearchSpace space{parse_element_limits("C1-30 H1-60 N0-2 O0-2 S0-1"), parse_ions("M+.,[M+H]+"), 12};
  parse_isotope_counts("13C1 34S1", space.max_isotopes);
  const FormulaIndex index{space};
  const std::vector<Formula> all = every_formula(space);
  Random random{7};
  std::vector<MassQuery> queries;
  for (int n = 0; n < 300; ++n) {
    // Some lie on the modulus, where the search wraps.
    const double mz =
        all[static_cast<std::size_t>(random.uniform() * static_cast<double>(all.size()))].theoretical_mz;
    queries.push_back({n % 5 == 0 ? std::round(mz / kCH2Da) * kCH2Da : mz, random.uniform(1e-4, 0.02)});
  }
  const CandidateTable table = make_cpu_backend()->make_searcher(index.entries(), kCH2Da)->search(queries);
  for (std::size_t n = 0; n < queries.size(); ++n) {
    std::multiset<std::string> expected;
    std::multiset<std::string> found;
    for (const Formula& formula : all) {
      if (std::abs(formula.theoretical_mz - queries[n].mz) <= queries[n].tolerance_da)
        expected.insert(describe(formula, space.ions));
    }
    for (const Candidate& candidate : table.of(n))
      found.insert(describe(index.formula(candidate), space.ions));
    ASSERT_EQ(found, expected) << queries[n].mz;
  }
}

TEST(Formula, HasItsKnownMassAndDescriptors) {
  EXPECT_NEAR(test::exact_mz("C7H6O5 [M-H]-"), 169.014247, 1e-6);
  EXPECT_NEAR(test::exact_mz("C16H10 M+."), 202.077702, 1e-6);
  EXPECT_NEAR(test::exact_mz("C6H12O6 [M+Na]+"), 203.052609, 1e-6);
  EXPECT_NEAR(test::exact_mz("C20H20O10 [M-2H]2-"), 209.045547, 1e-6);
  EXPECT_EQ(make_formula(parse_composition("C32H36N4OV"), parse_ions("M+."), 0).dbe, 17);
  EXPECT_DOUBLE_EQ(aromaticity_index(parse_composition("C10H8")), 0.7);
  EXPECT_EQ(aromaticity_index(parse_composition("C6H12O6")), 0);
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

TEST(Isotopes, LieNearTheirMassNumbers) {
  for (const Isotope& isotope : kIsotopes) {
    EXPECT_NEAR(kElements.at(isotope.element).mass_da + isotope.shift_da,
                std::stod(std::string{isotope.name}), 0.09)
        << isotope.name;
  }
}

}  // namespace
}  // namespace icrx
