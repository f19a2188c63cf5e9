// Each part of docs/model.md against a slow, obvious calculation.

#include <gmock/gmock.h>

#include <map>

#include "host/base/numerics/random.hpp"
#include "host/science/assignment/background.hpp"
#include "host/science/assignment/class_swaps.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "kernels/evidence/candidate_finder.hpp"
#include "kernels/evidence/isotopologue_messages.hpp"
#include "kernels/evidence/lattice.hpp"

namespace icrx {
namespace {

template <class T>
using PlainList = std::vector<T>;

CandidateSet add_set(const FinderLists<PlainList>& lists, CandidateSets& all) {
  const auto count = static_cast<std::uint8_t>(lists.candidates.size());
  CandidateSet set{.scored = {static_cast<std::uint32_t>(all.sets.size())},
                   .isotope_match_count = static_cast<std::uint32_t>(lists.isotope_matches.size()),
                   .link_count = static_cast<std::uint32_t>(lists.links.size()),
                   .found_count = count,
                   .live_count = count};
  set.storage = all.storage.emplace_back(set.storage_words()).data();
  lists.store(set);
  return all.sets.emplace_back(set);
}

TEST(TallestPositions, AreThoseOfAFullSortWithTiesToTheLightest) {
  Random random{5};
  std::vector<Peak> peaks(500);
  for (Peak& peak : peaks) {
    peak.sn = static_cast<float>(std::ceil(random.uniform(0, 60)));
    if (random.uniform() < 0.1) peak.flags = kHarmonic;
  }
  std::vector<std::size_t> ranked;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (peaks[i].is_ion()) ranked.push_back(i);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](std::size_t a, std::size_t b) { return peaks[a].sn > peaks[b].sn; });
  for (const std::size_t count : {0U, 1U, 7U, 60U, 300U, 490U, 500U, 900U}) {
    std::vector<std::size_t> expected = ranked;
    expected.resize(std::min(count, ranked.size()));
    std::sort(expected.begin(), expected.end());
    EXPECT_EQ(tallest_positions(peaks, count), expected) << count;
  }
}

// One scored peak whose candidates match some of three other peaks. That is a tree, on which messages are
// exact.
TEST(IsotopologueMessages, GiveTheMarginalsOfAFullEnumeration) {
  constexpr std::uint32_t kPeaks = 3;
  Random random{11};
  const auto any_weight = [&] { return std::exp(3 * random.normal()); };
  for (int trial = 0; trial < 50; ++trial) {
    FinderLists<PlainList> before;
    for (std::uint32_t peak = 0; peak < kPeaks; ++peak)
      before.links.push_back({.peak = peak, .others = any_weight()});
    for (int n = 0; n < 4; ++n) {
      CandidateFormula& h = before.candidates.emplace_back(
          CandidateFormula{.first_isotope_match = static_cast<std::uint32_t>(before.isotope_matches.size()),
                           .weight = any_weight()});
      for (std::uint32_t link = 0; link < kPeaks; ++link) {
        if (random.uniform() < 0.4) continue;
        before.isotope_matches.push_back({.link = link,
                                          .unseen = static_cast<float>(random.uniform()),
                                          .weight = static_cast<float>(any_weight())});
        ++h.isotope_match_count;
      }
    }
    const double elsewhere = any_weight();

    double total = elsewhere;
    std::vector<double> of_candidates(4);
    std::vector<double> of_isotope_matches(before.isotope_matches.size());
    for (std::size_t n = 0; n < 4; ++n) {
      const CandidateFormula& h = before.candidates[n];
      for (unsigned taken = 0; taken < 1U << h.isotope_match_count; ++taken) {
        double weight = h.weight;
        for (unsigned c = 0; c < h.isotope_match_count; ++c) {
          const IsotopologueMatch& isotope_match = before.isotope_matches[h.first_isotope_match + c];
          weight *= (taken >> c & 1) != 0 ? isotope_match.weight / before.links[isotope_match.link].others
                                          : isotope_match.unseen;
        }
        total += weight;
        of_candidates[n] += weight;
        for (unsigned c = 0; c < h.isotope_match_count; ++c)
          of_isotope_matches[h.first_isotope_match + c] += (taken >> c & 1) * weight;
      }
    }

    CandidateSets all;
    const CandidateSet set = add_set(before, all);
    const double sum = pass_isotopologue_messages(set, elsewhere);
    for (std::size_t n = 0; n < 4; ++n)
      EXPECT_NEAR(set.live()[n].weight / (sum + elsewhere), of_candidates[n] / total, 1e-6);
    for (std::size_t c = 0; c < set.isotope_match_count; ++c) {
      const std::uint32_t link = set.isotope_matches()[c].link;
      EXPECT_NEAR(set.isotope_matches()[c].weight / (set.links()[link].weight + before.links[link].others),
                  of_isotope_matches[c] / total, 1e-5);
    }
  }
}

TEST(AbundanceLattice, PredictsTheWeightedMeanOfTheNeighbours) {
  const std::map<std::pair<int, int>, double> weights{
      {{1, 0}, 0.13}, {{2, 0}, 0.095}, {{3, 0}, 0.05}, {{0, 1}, 0.095}, {{1, 1}, 0.065}};
  Random random{12};
  std::vector<CandidateFormula> all;
  for (int code = 0; code < 2 * 12 * 9; ++code) {
    if (random.uniform() < 0.3) continue;
    all.push_back({.ion = {code % 2, static_cast<std::int16_t>(code / 24 - 1),
                           static_cast<std::int16_t>(10 + code / 2 % 12)},
                   .log_abundance = static_cast<float>(random.normal()),
                   .probability = static_cast<float>(random.uniform(0.1, 1))});
  }
  std::vector<LatticeBounds> bounds(2);
  for (const CandidateFormula& h : all) bounds[h.ion.class_index()].include(h.ion);
  std::vector<LatticeSheet> sheets;
  std::vector<std::uint64_t> cells(static_cast<std::size_t>(AbundanceLattice::lay_out(bounds, sheets)));
  const AbundanceLattice lattice{sheets, cells.data()};
  for (CandidateFormula& h : all) {
    const float last = std::exchange(h.probability, h.probability > 0.5F ? 0.2F : 0.9F);
    lattice.enter(h);
    h.probability = last;
    lattice.enter(h);
  }
  for (const CandidateFormula& h : all) {
    double occupancy = 0;
    double sum = 0;
    for (const CandidateFormula& other : all) {
      const auto weight =
          weights.find({std::abs(other.ion.carbon - h.ion.carbon), std::abs(other.ion.dbe - h.ion.dbe)});
      if (other.ion.ion_class != h.ion.ion_class || weight == weights.end()) continue;
      occupancy += weight->second * other.probability;
      sum += weight->second * other.probability * other.log_abundance;
    }
    EXPECT_NEAR(lattice.predict(h).occupancy, occupancy, 2e-5);
    EXPECT_NEAR(lattice.predict(h).offset, occupancy > 0 ? h.log_abundance - sum / occupancy : 0, 2e-4);
  }
}

TEST(Spread, FindsTheMostLikelyCentreAndWidth) {
  Random random{13};
  std::vector<float> errors(4000);
  for (float& z : errors) z = static_cast<float>(0.4 + (random.uniform() < 0.05 ? 4 : 0.6) * random.normal());
  Spread spread;
  for (int round = 0; round < 10; ++round) {
    SpreadSums sums;
    for (const float z : errors) sums.observe(spread, z, 1);
    refit(spread, sums);
  }
  const auto log_likelihood = [&](double centre, double width) {
    double sum = 0;
    for (const float z : errors) sum += std::log(student_t5_pdf((z - centre) / width) / width);
    return sum;
  };
  for (const double step : {-0.02, 0.02}) {
    EXPECT_GT(log_likelihood(spread.centre, spread.width()),
              log_likelihood(spread.centre + step, spread.width()));
    EXPECT_GT(log_likelihood(spread.centre, spread.width()),
              log_likelihood(spread.centre, spread.width() + step));
  }
}

TEST(NominalError, HasADensityThatIntegratesToOne) {
  const std::vector<Peak> peaks{
      {.mz = 400, .intensity = 1, .sn = 10, .resolving_power = 4e5, .sigma_ppm = 0.2F}};
  const NominalError error = nominal_errors(peaks, {0.1, 0.2, 0.3}).front();
  EXPECT_FLOAT_EQ(error.total_ppm, 0.3F);
  double sum = 0;
  for (int step = -5000; step <= 5000; ++step)
    sum += 0.01 * error.density_per_ppm(0.01F * static_cast<float>(step), {});
  EXPECT_NEAR(sum, 1, 1e-3);
}

TEST(Background, CountsThePeaksOfLikeHeightNearby) {
  Random random{14};
  std::vector<Peak> peaks(500);
  for (Peak& peak : peaks) {
    const auto sn = static_cast<float>(4 / random.uniform());
    peak = {.mz = random.uniform(300, 350), .intensity = sn, .sn = sn, .resolving_power = 1e6};
  }
  peaks.push_back({.mz = 360, .intensity = 1000, .sn = 1000, .resolving_power = 1e6});
  peaks.push_back({.mz = 360.001, .intensity = 10, .sn = 10, .resolving_power = 1e6});
  peaks.push_back({.mz = 360.01, .intensity = 10, .sn = 10, .resolving_power = 1e6});
  sort_by_mz(peaks);
  const Background background{peaks};
  BackgroundCounts counts;
  counts.bins.fill({FixedSum{1e9}, FixedSum{2.5e8}, FixedSum{1e8}, FixedSum{5e8}});
  const BackgroundShares shares = background.shares_from(counts);
  const std::span<const Surroundings> around = background.surroundings();
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto alike = std::count_if(peaks.begin(), peaks.end(), [&](const Peak& other) {
      return sn_bin_of(other) == sn_bin_of(peaks[i]) && std::abs(other.mz - peaks[i].mz) < kCH2Da / 2;
    });
    const double density = static_cast<double>(alike) / (kCH2Da * kSnBinWidth);
    EXPECT_NEAR(shares.noise(around[i]), 0.25 * density, 1e-5);
    EXPECT_NEAR(shares.named_ion(around[i]), 0.5 * density, 1e-5);
  }
  EXPECT_GT(shares.side_lobe(around[peaks.size() - 2]), 0);
  EXPECT_EQ(shares.side_lobe(around.back()), 0);
}

std::vector<IonClass> ion_classes_of(const std::vector<const char*>& classes) {
  std::vector<IonClass> ion_classes;
  ion_classes.reserve(classes.size());
  for (const char* name : classes) ion_classes.push_back({parse_composition(name)});
  return ion_classes;
}

TEST(ClassAbundances, FollowsTheCountsAndDoubtsAIonClassThatIsOffAsAWhole) {
  const std::vector<double> priors{0.5, 0.2, 0.2, 0.1 - 1e-4, 1e-4};
  ClassAbundances abundances{ion_classes_of({"O", "O2", "N", "S", "P"}), priors};
  abundances.learn(
      std::vector<IonClassCount>{{600, 600, 0}, {300, 300, 30}, {1, 1, 0}, {0, 0, 0}, {100, 100, 250}}, 1);
  EXPECT_NEAR(abundances.verdicts()[0].boost * priors[0], 0.6, 0.02);
  EXPECT_NEAR(abundances.verdicts()[1].boost * priors[1], 0.3, 0.02);
  // One ion is no evidence for its own class.
  EXPECT_FLOAT_EQ(abundances.verdicts()[2].boost, abundances.verdicts()[3].boost);
  EXPECT_GT(abundances.verdicts()[1].validity, 0.999);
  const double sigma = std::sqrt(0.3 * 0.3 + 0.01);
  const double real = 0.1 * student_t5_pdf(2.5 / sigma) / sigma;
  EXPECT_NEAR(abundances.verdicts()[4].validity, real / (real + 3e-4), 1e-4);
  EXPECT_LT(abundances.verdicts()[4].validity, 0.5);
}

TEST(ClassSwaps, WeighARivalThatFitsEveryMember) {
  const std::vector<Peak> peaks(
      5, {.mz = 400, .intensity = 1, .sn = 10, .resolving_power = 4e5, .sigma_ppm = 0.2F});
  const std::vector<NominalError> errors = nominal_errors(peaks, {});
  const auto survival_against = [&](float rival_error_ppm) {
    CandidateSets all;
    while (all.sets.size() < peaks.size()) {
      add_set({.candidates = {{.ion = {0}, .prior = 0.02F, .probability = 1},
                              {.ion = {1}, .error_ppm = rival_error_ppm, .prior = 0.01F}}},
              all);
      all.sets.back().live_count = 1;  // a rival that was dropped counts too
    }
    return survival_against_swaps(all.sets, std::vector<IonClassCount>{{5, 5, 0}, {}}, errors, {})[0];
  };
  EXPECT_NEAR(survival_against(0), 2.0 / 3, 1e-6);
  const double each = errors[0].density_per_ppm(0.3F, {}) / errors[0].density_per_ppm(0, {});
  EXPECT_NEAR(survival_against(0.3F), 1 / (1 + 0.5 * std::pow(each, 5 / (1 + 4 / 8.0))), 1e-5);
}

}  // namespace
}  // namespace icrx
