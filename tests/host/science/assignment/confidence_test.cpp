#include <fmt/format.h>

#include <map>
#include <set>

#include "host/base/numerics/random.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using test::Words;

class Confidence : public test::ProgramTest {
 protected:
  // Heavy oil with a poor mass accuracy and many strays, so that plenty of formulas are in doubt.
  static std::vector<IonInList> hard_list(std::uint64_t seed) {
    std::vector<IonInList> ions;
    const Mixture mixture = make_mixture(Polarity::kPositive, {560, 640}, seed);
    Random random{seed, 1};
    for (const SimulatedIon& ion : mixture.ions) {
      const double intensity = 3e5 * ion.amount + 500 * random.normal();
      if (intensity < 2000) continue;
      ions.push_back({describe(ion.formula, mixture.ion_types), intensity,
                      ion.formula.theoretical_mz * (1 + 3e-7 * random.normal())});
      if (random.uniform() < 0.3)
        ions.push_back({"stray", 2000 / random.uniform(0.2, 1),
                        ion.formula.theoretical_mz + random.uniform(-0.05, 0.05)});
    }
    return test::merged(ions, {});
  }
};

TEST_F(Confidence, IsTheShareThatIsRightAlsoWithIonsLeftOut) {
  struct Bin {
    double rows = 0;
    double expected = 0;
    double wrong = 0;
  };
  for (const Words& limits :
       {Words{}, Words{"--elements", "C1-100 H1-200 N0-3 O0-5"}, Words{"--ions", "[M+H]+"}}) {
    const std::vector<IonInList> ions = hard_list(limits.size() + 1);
    Words options{"--polarity", "positive"};
    options.insert(options.end(), limits.begin(), limits.end());
    run_list(list_text(ions), options);
    const test::Table table = peaks();
    const Words found = ions_found();
    std::map<double, Bin> bins{{0.8, {}}, {0.95, {}}, {0.99, {}}, {1, {}}};
    Bin all;
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (found[i].empty()) continue;
      const double confidence = table.number(i, "confidence");
      for (Bin* bin : {&bins.lower_bound(confidence)->second, &all})
        *bin = {bin->rows + 1, bin->expected + 1 - confidence,
                bin->wrong + (found[i] == ions[i].name ? 0 : 1)};
    }
    // Within a factor of two, and three standard errors of the count.
    for (const auto& [highest, bin] : bins) {
      EXPECT_GT(bin.rows, 20) << highest;
      EXPECT_LT(bin.wrong, 2 * bin.expected + 3 * std::sqrt(2 * bin.expected))
          << highest << testing::PrintToString(limits);
      EXPECT_GT(bin.wrong, bin.expected / 2 - 3 * std::sqrt(bin.expected / 2))
          << highest << testing::PrintToString(limits);
    }
    EXPECT_GT(all.wrong, 10);
    // An ion that is not its peak's main one may still be under it.
    EXPECT_LT(summary()["estimated_wrong_share"].get<double>(), all.expected / all.rows);
    EXPECT_GT(summary()["estimated_wrong_share"].get<double>(), 0.5 * all.wrong / all.rows);
  }
}

TEST_F(Confidence, OfAPeaksCandidatesAddsUpToAtMostOne) {
  run_list(list_text(hard_list(1)), {"--polarity", "positive", "--export", "candidates"});
  const test::Table candidates{out() / "candidates.csv"};
  std::map<std::string, double> sums;
  std::map<std::string, int> counts;
  std::map<std::string, std::string> chosen;
  for (std::size_t row = 0; row < candidates.size(); ++row) {
    const std::string& mz = candidates.text(row, "mz");
    sums[mz] += candidates.number(row, "confidence");
    ++counts[mz];
    if (candidates.text(row, "assigned") == "true") chosen[mz] += candidates.ion_key(row);
  }
  const test::Table table = peaks();
  int most = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::string& mz = table.text(row, "mz");
    ASSERT_LE(sums[mz], 1 + 5e-5 * counts[mz]) << mz;
    ASSERT_EQ(chosen[mz], table.text(row, "formula").empty() ? "" : table.ion_key(row)) << mz;
    ASSERT_LE(counts[mz], table.number(row, "candidates")) << mz;
    most = std::max(most, counts[mz]);
  }
  EXPECT_GT(most, 5);
}

TEST_F(Confidence, ATallPeakKeepsItsFormulaDespiteAShiftAndItsIsotopologuesFollowIt) {
  std::vector<IonInList> tall{
      {"C17H28O3S [M-H]-", 1e7}, {"C17H28O3S [M-H]- 13C1", 1.2e6}, {"C17H28O3S [M-H]- 34S1", 2.5e5}};
  tall[0].mz *= 1 - 0.8e-6;
  const std::vector<IonInList> ions = test::merged(test::listed_organic_matter("[M-H]-"), tall);
  run_list(list_text(ions));
  EXPECT_THAT(ions_found(), testing::IsSupersetOf({tall[0].name, tall[1].name, tall[2].name}));
  run_list(list_text(ions), {"--ppm", "0.5"});
  EXPECT_THAT(ions_found(), testing::Not(testing::Contains(testing::StartsWith("C17H28O3S"))));
}

}  // namespace
}  // namespace icrx
