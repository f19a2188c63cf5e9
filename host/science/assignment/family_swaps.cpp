#include "host/science/assignment/family_swaps.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The errors of one family's members are alike, so that any number of them tell as much as this many would if
// they were independent.
constexpr double kMostIndependentIons = 8;
// A peak for which the rival has no formula: about the odds of an error of five standard errors.
constexpr double kLogOddsOfNoFormula = -5.5;
// A rival of at least this share of the family's size had neighbours of its own, and has lost fairly.
constexpr double kEstablishedShare = 0.25;
// A larger family has survived by being larger: a rival would have to match it at every DBE and carbon
// number.
constexpr double kMostIonsTested = 300;

struct SwapSums {
  double ions = 0;
  double log_prior = 0;
  double log_likelihood = 0;
};

}  // namespace

std::vector<float> survival_against_swaps(std::span<const HypothesisSet> sets,
                                          std::span<const FamilyCount> counts,
                                          std::span<const NominalError> errors, const Spreads& spreads) {
  std::vector<double> members(counts.size());
  std::vector<std::map<std::int32_t, SwapSums>> swaps(counts.size());
  const auto is_tested = [&](const Hypothesis& h) {
    return !h.is_unknown() && h.carbon13 == 0 && h.probability > 0.5F &&
           counts[h.ion.family_index()].ions <= kMostIonsTested;
  };
  for (const std::size_t n : positions_where(
           sets.size(), [&](std::size_t own) { return std::ranges::any_of(sets[own].live(), is_tested); })) {
    const HypothesisSet& set = sets[n];
    const NominalError& error = errors[set.subject.peak];
    for (const Hypothesis& h : set.live()) {
      if (!is_tested(h)) continue;
      const std::size_t family = h.ion.family_index();
      members[family] += 1;
      const float likelihood = h.isotope_odds * error.density_per_ppm(h.error_ppm, spreads);
      for (const Hypothesis& rival : set.found()) {
        if (rival.is_unknown() || rival.carbon13 > 0 || rival.ion.family == h.ion.family) continue;
        SwapSums& sums = swaps[family][rival.ion.family];
        sums = {sums.ions + 1, sums.log_prior + std::log(rival.prior / h.prior),
                sums.log_likelihood + std::log(rival.isotope_odds *
                                               error.density_per_ppm(rival.error_ppm, spreads) / likelihood)};
      }
    }
  }
  std::vector<float> survival(counts.size(), 1);
  for (std::size_t family = 0; family < counts.size(); ++family) {
    // A lone ion has had no help, so its probability stands.
    if (members[family] < 2) continue;
    const double weight = 1 / (1 + (members[family] - 1) / kMostIndependentIons);
    double odds = 0;
    for (const auto& [rival, sums] : swaps[family]) {
      if (members[static_cast<std::size_t>(rival)] > std::max(kEstablishedShare * members[family], 2.0) ||
          counts[static_cast<std::size_t>(rival)].ions > kMostIonsTested)
        continue;
      odds += std::exp(sums.log_prior / sums.ions +
                       weight * (sums.log_likelihood + (members[family] - sums.ions) * kLogOddsOfNoFormula));
    }
    survival[family] = static_cast<float>(1 / (1 + odds));
  }
  return survival;
}

}  // namespace icrx
