#include "host/science/assignment/class_swaps.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The errors of one class's members are alike, so that any number of them tell as much as this many would if
// they were independent.
constexpr double kMostIndependentIons = 8;
// A peak for which the rival has no formula: about the odds of an error of five standard errors.
constexpr double kLogOddsOfNoFormula = -5.5;
// A rival of at least this share of the class's size had neighbours of its own, and has lost fairly.
constexpr double kEstablishedShare = 0.25;
// A larger class has survived by being larger: a rival would have to match it at every DBE and carbon
// number.
constexpr double kMostIonsTested = 300;

struct SwapSums {
  double ions = 0;
  double log_prior = 0;
  double log_likelihood = 0;
};

}  // namespace

std::vector<float> survival_against_swaps(std::span<const CandidateSet> sets,
                                          std::span<const IonClassCount> counts,
                                          std::span<const NominalError> errors, const Spreads& spreads) {
  std::vector<double> members(counts.size());
  std::vector<std::map<std::int32_t, SwapSums>> swaps(counts.size());
  const auto is_tested = [&](const CandidateFormula& h) {
    return !h.is_unknown() && h.carbon13 == 0 && h.probability > 0.5F &&
           counts[h.ion.class_index()].ions <= kMostIonsTested;
  };
  for (const std::size_t n : positions_where(
           sets.size(), [&](std::size_t own) { return std::ranges::any_of(sets[own].live(), is_tested); })) {
    const CandidateSet& set = sets[n];
    const NominalError& error = errors[set.scored.peak];
    for (const CandidateFormula& h : set.live()) {
      if (!is_tested(h)) continue;
      const std::size_t ion_class = h.ion.class_index();
      members[ion_class] += 1;
      const float likelihood = h.isotope_odds * error.density_per_ppm(h.error_ppm, spreads);
      for (const CandidateFormula& rival : set.found()) {
        if (rival.is_unknown() || rival.carbon13 > 0 || rival.ion.ion_class == h.ion.ion_class) continue;
        SwapSums& sums = swaps[ion_class][rival.ion.ion_class];
        sums = {sums.ions + 1, sums.log_prior + std::log(rival.prior / h.prior),
                sums.log_likelihood + std::log(rival.isotope_odds *
                                               error.density_per_ppm(rival.error_ppm, spreads) / likelihood)};
      }
    }
  }
  std::vector<float> survival(counts.size(), 1);
  for (std::size_t ion_class = 0; ion_class < counts.size(); ++ion_class) {
    // A lone ion has had no help, so its probability stands.
    if (members[ion_class] < 2) continue;
    const double weight = 1 / (1 + (members[ion_class] - 1) / kMostIndependentIons);
    double odds = 0;
    for (const auto& [rival, sums] : swaps[ion_class]) {
      if (members[static_cast<std::size_t>(rival)] > std::max(kEstablishedShare * members[ion_class], 2.0) ||
          counts[static_cast<std::size_t>(rival)].ions > kMostIonsTested)
        continue;
      odds +=
          std::exp(sums.log_prior / sums.ions +
                   weight * (sums.log_likelihood + (members[ion_class] - sums.ions) * kLogOddsOfNoFormula));
    }
    survival[ion_class] = static_cast<float>(1 / (1 + odds));
  }
  return survival;
}

}  // namespace icrx
