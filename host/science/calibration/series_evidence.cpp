#include "host/science/calibration/series_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/chemistry/polarity_signs.hpp"
#include "host/science/chemistry/prior_laws.hpp"

namespace icrx {
namespace {

double tune2(const char* name, double usual) { return getenv(name) ? atof(getenv(name)) : usual; }

// As how many independent peaks one class counts at most, and one sample. Both are tuned.
const double kWeightInContinuum = tune2("LW", 0.25);
const double kWeightOfLonePeak = tune2("LL", 0.7);
const double kMostVotesOfClass = tune2("NC", 4);
const double kMostVotesOfSample = tune2("N0", 25);
// The share of the peaks that have none of the formulas, in a clean list, a usual one and one full of
// artefacts.
constexpr std::array<double, 3> kUnexplainedShares{0.08, 0.3, 0.7};
constexpr std::size_t kEnoughVotes = 1200;

// Adducts and porphyrins are rare among all ions, and yet make up much of the samples that have them.
enum Trait : std::size_t { kPlain, kWithChlorine, kWithSodium, kPorphyrin, kTraits };
constexpr double kSamplesWithTrait = 0.05;
constexpr double kIonsWithTrait = 0.5;

Trait trait_of(const IonClass& ion_class) {
  const Composition& atoms = ion_class.heteroatoms;
  if (atoms[kPetroporphyrinMetals[0]] + atoms[kPetroporphyrinMetals[1]] > 0) return kPorphyrin;
  return atoms[kChlorine] > 0 ? kWithChlorine : (atoms[kSodium] > 0 ? kWithSodium : kPlain);
}

// The same for all masses that differ by C and H2, and so for all ions of a class.
double class_remainder_da(double mass_da) {
  const double excess_of_h2_da = kH2Da - 2;
  const double period_da = 6 * excess_of_h2_da;  // six H2 have the nominal mass of C
  const double nominal = std::round(mass_da / (kCH2Da / 14) + 0.2);
  const double excess_da = mass_da - nominal - std::floor(nominal / 2) * excess_of_h2_da;
  return excess_da - period_da * std::floor(excess_da / period_da) + std::fmod(nominal, 2);
}

}  // namespace

SeriesEvidence::SeriesEvidence(const Ballot& ballot, const AxisProposals& proposals) : ballot_(ballot) {
  std::size_t count = 0;
  for (const std::size_t z : proposals.counted) count += ballot.intervals()[z].candidates.size();
  for (const std::size_t z : proposals.counted) {
    for (std::size_t n = 0; n < ballot.intervals()[z].candidates.size(); n += count / kEnoughVotes + 1)
      votes_.push_back({z, n});
  }
  share_out_weights(proposals.axes.front());
}

void SeriesEvidence::share_out_weights(const AxisProposal& any) {
  constexpr double kSameClassSigmas = 3;
  const double reach_da = kSameClassSigmas * median(values_of(votes_, [&](const Vote& vote) {
                            return ppm_to_da(candidate_of(vote).sigma_ppm, candidate_of(vote).peak.mz);
                          }));
  const std::vector<double> remainders_da = values_of(votes_, [&](const Vote& vote) {
    return class_remainder_da(candidate_of(vote).peak.mz / shifted_by_ppm(1, any.offsets_ppm[vote.interval]));
  });
  std::vector<double> sorted = remainders_da;
  std::sort(sorted.begin(), sorted.end());
  const double first_weight = ballot_.is_continuum ? kWeightInContinuum : kWeightOfLonePeak;
  double total = 0;
  for (std::size_t n = 0; n < votes_.size(); ++n) {
    const auto members = std::upper_bound(sorted.begin(), sorted.end(), remainders_da[n] + reach_da) -
                         std::lower_bound(sorted.begin(), sorted.end(), remainders_da[n] - reach_da);
    total += votes_[n].weight = 1 / (1 / first_weight + static_cast<double>(members - 1) / kMostVotesOfClass);
  }
  independent_votes_ = ballot_.is_continuum ? total / (1 + total / kMostVotesOfSample) : total;
  for (Vote& vote : votes_) vote.weight *= independent_votes_ / total;
}

AxisEvidence SeriesEvidence::of(const AxisProposal& axis) const {
  constexpr double kNegligibleSigmas = 5;
  const std::array<double, kTraits> usual_shares{1, rare_element_share(kChlorine, 1, {}),
                                                 rare_element_share(kSodium, 1, {}), kPorphyrinShare};
  std::vector<double> terms;
  std::vector<std::size_t> traits;
  for (std::size_t kind = 0; kind < ballot_.votes.size(); ++kind) {
    std::array<double, kTraits * kUnexplainedShares.size()> log_odds{};
    for (std::size_t n = 0; n < log_odds.size(); ++n)
      log_odds[n] = std::log(kUsualKindShares[kind] * (n % kTraits == kPlain ? 1 : kSamplesWithTrait) /
                             kUnexplainedShares.size());
    for (const Vote& vote : votes_) {
      const CandidateCalibrant& candidate = candidate_of(vote, kind);
      const double offset_ppm = axis.offsets_ppm[vote.interval];
      std::array<double, kTraits> support{};
      double total = 0;
      for (const CandidateCalibrant::Choice& choice : candidate.choices) {
        if (std::abs(choice.error_ppm - offset_ppm) > kNegligibleSigmas * candidate.sigma_ppm) continue;
        const double own = CandidateCalibrant::support(choice, offset_ppm, candidate.sigma_ppm);
        support[trait_of(ballot_.ion_classes[choice.ion.class_index()])] += own;
        total += own;
      }
      for (std::size_t n = 0; n < log_odds.size(); ++n) {
        const std::size_t trait = n % kTraits;
        const double mixed =
            trait == kPlain ? total : std::lerp(total, support[trait] / usual_shares[trait], kIonsWithTrait);
        log_odds[n] +=
            vote.weight * natural_log(static_cast<float>(std::lerp(mixed + candidate.even_support, 1.0,
                                                                   kUnexplainedShares[n / kTraits])));
      }
    }
    terms.push_back(log_sum_exp(log_odds));
    traits.push_back(
        static_cast<std::size_t>(std::max_element(log_odds.begin(), log_odds.end()) - log_odds.begin()) %
        kTraits);
  }
  const auto kind = static_cast<std::size_t>(std::max_element(terms.begin(), terms.end()) - terms.begin());
  std::vector<IonId> ions;
  for (const Vote& vote : votes_) {
    const CandidateCalibrant& candidate = candidate_of(vote, kind);
    if (const auto* choice = candidate.clear_choice(axis.offsets_ppm[vote.interval]))
      ions.push_back(choice->ion);
  }
  AxisEvidence evidence{log_sum_exp(terms), static_cast<SampleKind>(kind),
                        log_odds_of_cations(ions, ballot_.ion_classes)};
  if (traits[kind] == kWithChlorine) evidence.common_adduct = kChlorine;
  if (traits[kind] == kWithSodium) evidence.common_adduct = kSodium;
  return evidence;
}

}  // namespace icrx
