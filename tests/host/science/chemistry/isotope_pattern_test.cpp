#include "host/science/chemistry/isotope_pattern.hpp"

#include <gmock/gmock.h>

#include <map>

#include "host/base/numerics/random.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"

namespace icrx {
namespace {

// Adds one atom at a time, as each of its isotopes.
std::map<IsotopeCounts, double> convolved_pattern(const Composition& atoms) {
  std::map<IsotopeCounts, double> pattern{{{}, 1}};
  for (std::size_t e = 0; e < atoms.size(); ++e) {
    for (int atom = 0; atom < atoms[e]; ++atom) {
      for (const auto& [counts, ratio] : std::map{pattern}) {
        for (std::size_t i = 0; i < kIsotopes.size(); ++i) {
          if (kIsotopes[i].element != e || ratio * kIsotopes[i].ratio < 1e-8) continue;
          IsotopeCounts more = counts;
          ++more[i];
          pattern[more] += ratio * kIsotopes[i].ratio;
        }
      }
    }
  }
  return pattern;
}

TEST(IsotopePattern, AgreesWithAConvolutionAtomByAtom) {
  constexpr double kLeastRatio = 2e-3;
  for (const char* formula : {"C20H21O10", "C12H6Br4O", "C9H8Cl2S2", "C11H13O4Se", "C110H160N"}) {
    const Composition atoms = parse_composition(formula);
    std::map<IsotopeCounts, double> expected = convolved_pattern(atoms);
    std::erase_if(expected, [&](const auto& one) { return one.second < kLeastRatio; });
    std::vector<Isotopologue> found;
    IsotopePatterns patterns;
    patterns.add(atoms, {}, false);
    patterns.table().enumerate(0, atoms[kCarbon], atoms[kHydrogen], kLeastRatio, found);
    ASSERT_EQ(found.size(), expected.size()) << formula;
    for (const Isotopologue& one : found) {
      const IsotopeCounts counts = counts_of(one.heavy);
      EXPECT_NEAR(one.ratio / expected.at(counts), 1, 1e-3) << formula << ' ' << isotope_label(counts);
      EXPECT_NEAR(one.shift_da, shift_da(counts), 1e-12);
    }
  }
}

TEST(IsotopePattern, MergesWhatAPeakCannotResolve) {
  std::vector<Isotopologue> pattern{
      {{}, 0, 1}, {HeavyAtoms{}.with(kSulfur34, 1), 1.996, 0.04}, {carbon13_atoms(2), 2.006, 0.06}};
  merge_unresolved(pattern, 0.009);
  ASSERT_EQ(pattern.size(), 3);
  merge_unresolved(pattern, 0.011);
  ASSERT_EQ(pattern.size(), 2);
  EXPECT_EQ(pattern[1].heavy, carbon13_atoms(2));
  EXPECT_NEAR(pattern[1].shift_da, 2.002, 1e-9);
  EXPECT_NEAR(pattern[1].ratio, 0.1, 1e-9);
}

TEST(PeakIndex, FindsWhatAScanOfAllPeaksFinds) {
  Random random{15};
  std::vector<Peak> peaks(3000);
  for (Peak& peak : peaks)
    peak = {
        .mz = random.uniform(400, 406), .intensity = 10, .sn = 10, .resolving_power = 1e6, .sigma_ppm = 0.3F};
  sort_by_mz(peaks);
  const PeakIndex index{peaks};
  int found = 0;
  for (std::size_t i = 0; i < peaks.size(); i += 3) {
    const double difference_da = random.uniform(0.5, 2) * (i % 2 == 0 ? 1 : -1);
    const double target = peaks[i].mz + difference_da;
    const auto nearest = std::min_element(peaks.begin(), peaks.end(), [&](const Peak& a, const Peak& b) {
      return std::abs(a.mz - target) < std::abs(b.mz - target);
    });
    const double reach_da = ppm_to_da(3 * std::hypot(0.3, 0.3), target) + 20e-6 * std::abs(difference_da);
    const Observation seen = index.look(i, difference_da);
    EXPECT_EQ(seen.peak, std::abs(nearest->mz - target) < reach_da ? nearest - peaks.begin() : -1);
    EXPECT_EQ(std::isinf(seen.ceiling), target < peaks.front().mz - 0.01 || target > peaks.back().mz + 0.01);
    found += seen.found() ? 1 : 0;
  }
  EXPECT_GT(found, 100);
}

TEST(IsotopeEvidence, AMissingPeakCountsAsOftenAsItWouldHaveShown) {
  const Observation nothing{.noise = 1, .ceiling = 4.5};
  Random random{16};
  for (const float expected : {2.0F, 4.0F, 5.5F, 8.0F, 50.0F}) {
    int unseen = 0;
    for (int trial = 0; trial < 20000; ++trial) {
      const double height = expected * (1 + kUsualRatioScatter * random.normal()) + random.normal();
      unseen += height < nothing.ceiling || random.uniform() < 0.05 ? 1 : 0;
    }
    EXPECT_NEAR(unseen_probability(nothing, expected, 1000, 0.05F), unseen / 20000.0, 0.02) << expected;
  }
}

}  // namespace
}  // namespace icrx
