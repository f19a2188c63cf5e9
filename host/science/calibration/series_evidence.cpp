#include "host/science/calibration/series_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/chemistry/polarity_signs.hpp"
#include "host/science/chemistry/prior_laws.hpp"

namespace icrx {
namespace {

// As how many independent peaks one class counts at most, and one sample. Both are tuned.
constexpr double kMostVotesOfClass = 4;
constexpr double kMostVotesOfSample = 25;
// What a peak with no relative counts for, also tuned. In a continuum it is likelier a stray than a class of
// its own.
constexpr double kWeightInContinuum = 0.25;
constexpr double kWeightOfLonePeak = 0.8;
constexpr double kMostVotesOfLoneSeries = 2;
constexpr float kShareOfStatedLimits = 0.5F;  // of the samples for which a user gives some
constexpr std::size_t kEnoughVotes = 1200;

// Adducts and porphyrins are rare among all ions, and yet make up much of the samples that have them.
enum Trait : std::size_t { kPlain, kWithChlorine, kWithSodium, kPorphyrin, kTraits };

// One way for a sample of some kind to be.
struct Makeup {
  Trait trait;
  double trait_share;        // of its ions
  double unexplained_share;  // of its peaks, that have none of the formulas
  double log_prior;
};

// All figures are judgements.
std::vector<Makeup> all_makeups() {
  constexpr std::array<double, 3> kUnexplainedShares{0.08, 0.3, 0.7};
  std::vector<Makeup> makeups;
  for (const double unexplained : kUnexplainedShares) {
    const auto add = [&](Trait trait, double of_ions, double of_samples) {
      makeups.push_back({trait, of_ions, unexplained, std::log(of_samples / kUnexplainedShares.size())});
    };
    add(kPlain, 0, 1);
    for (const Trait trait : {kWithChlorine, kWithSodium, kPorphyrin}) add(trait, 0.4, 0.05);
    for (const Trait trait : {kWithChlorine, kWithSodium}) add(trait, 0.9, 0.03);
  }
  return makeups;
}

Trait trait_of(const IonClass& ion_class) {
  const Composition& atoms = ion_class.heteroatoms;
  if (atoms[kPetroporphyrinMetals[0]] + atoms[kPetroporphyrinMetals[1]] > 0) return kPorphyrin;
  return atoms[kChlorine] > 0 ? kWithChlorine : (atoms[kSodium] > 0 ? kWithSodium : kPlain);
}

constexpr double kExcessOfH2Da = kH2Da - 2;
constexpr double kClassPeriodDa = 6 * kExcessOfH2Da;  // six H2 have the nominal mass of C

// The same for all masses that differ by C and H2, and so for all ions of a class.
double class_remainder_da(double mass_da) {
  const double nominal = std::round(mass_da / (kCH2Da / 14) + 0.2);
  const double excess_da = mass_da - nominal - std::floor(nominal / 2) * kExcessOfH2Da;
  return excess_da - kClassPeriodDa * std::floor(excess_da / kClassPeriodDa) + std::fmod(nominal, 2);
}

// For each value, how many others lie within reach of it.
std::vector<double> counts_of_like(const std::vector<double>& values, double reach) {
  std::vector<double> sorted = values;
  std::sort(sorted.begin(), sorted.end());
  return values_of(values, [&](double own) {
    return static_cast<double>(std::ranges::upper_bound(sorted, own + reach) -
                               std::ranges::lower_bound(sorted, own - reach) - 1);
  });
}

}  // namespace

double adduct_factor(const IonClass& ion_class, std::optional<std::size_t> common_adduct) {
  return common_adduct && ion_class.heteroatoms[*common_adduct] == 1
             ? 1 / rare_element_share(*common_adduct, 1, {})
             : 1;
}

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
  const std::vector<double> masses_da = values_of(votes_, [&](const Vote& vote) {
    return candidate_of(vote).peak.mz / shifted_by_ppm(1, any.offsets_ppm[vote.interval]);
  });
  std::vector<double> relatives = counts_of_like(values_of(masses_da, class_remainder_da), reach_da);
  // A polymer's members are one class too.
  for (const Composition& unit : ballot_.repeat_units) {
    const double unit_da = mass_da(unit);
    const auto own =
        counts_of_like(values_of(masses_da, [&](double da) { return std::fmod(da, unit_da); }), reach_da);
    std::ranges::transform(relatives, own, relatives.begin(), std::plus{});
  }
  const double by_chance =
      ballot_.is_continuum ? 0 : static_cast<double>(votes_.size()) * reach_da / kClassPeriodDa;
  const double first_weight = ballot_.is_continuum ? kWeightInContinuum : kWeightOfLonePeak;
  const double most_votes = ballot_.is_continuum ? kMostVotesOfClass : kMostVotesOfLoneSeries;
  double total = 0;
  for (std::size_t n = 0; n < votes_.size(); ++n)
    total += votes_[n].weight = 1 / (1 / first_weight + std::max(relatives[n] - by_chance, 0.0) / most_votes);
  const double independent_votes = ballot_.is_continuum ? total / (1 + total / kMostVotesOfSample) : total;
  for (Vote& vote : votes_) vote.weight *= independent_votes / total;
}

AxisEvidence SeriesEvidence::as_kind(const AxisProposal& axis, std::size_t kind) const {
  static const std::vector<Makeup> makeups = all_makeups();
  const std::array<double, kTraits> usual_shares{1, rare_element_share(kChlorine, 1, {}),
                                                 rare_element_share(kSodium, 1, {}), kPorphyrinShare};
  std::vector<double> log_odds = values_of(makeups, std::mem_fn(&Makeup::log_prior));
  for (const Vote& vote : votes_) {
    const CandidateCalibrant& candidate = candidate_of(vote, kind);
    const double offset_ppm = axis.offsets_ppm[vote.interval];
    std::array<double, kTraits> support{};
    double total = candidate.even_support;
    for (const CandidateCalibrant::Choice& choice : candidate.choices) {
      if (!candidate.is_near(choice, offset_ppm)) continue;
      const double own = candidate.support(choice, offset_ppm);
      const Trait trait = kind < index_of(SampleKind::kMetabolites)
                              ? trait_of(ballot_.ion_classes[choice.ion.class_index()])
                              : kPlain;
      support[trait] += own / usual_shares[trait];
      total += own;
    }
    for (std::size_t n = 0; n < makeups.size(); ++n) {
      const Makeup& makeup = makeups[n];
      const double mixed = total + makeup.trait_share * (support[makeup.trait] - total);
      log_odds[n] +=
          vote.weight * natural_log(static_cast<float>(mixed + makeup.unexplained_share * (1 - mixed)));
    }
  }
  AxisEvidence evidence{
      std::log(kind == index_of(SampleKind::kStated) ? kShareOfStatedLimits
                                                     : prior_components()[kind].usual_share) +
          log_sum_exp(log_odds),
      static_cast<SampleKind>(kind)};
  const Trait trait =
      makeups[static_cast<std::size_t>(std::ranges::max_element(log_odds) - log_odds.begin())].trait;
  if (trait == kWithChlorine || trait == kWithSodium)
    evidence.common_adduct = trait == kWithChlorine ? kChlorine : kSodium;
  return evidence;
}

AxisEvidence SeriesEvidence::of(const AxisProposal& axis) const {
  constexpr double kLeastTellingSupport = 0.5;
  std::vector<AxisEvidence> by_kind;
  by_kind.reserve(ballot_.votes.size());
  for (std::size_t kind = 0; kind < ballot_.votes.size(); ++kind) by_kind.push_back(as_kind(axis, kind));
  AxisEvidence best = *std::ranges::max_element(by_kind, {}, &AxisEvidence::log_odds);
  best.log_odds = log_sum_exp(values_of(by_kind, std::mem_fn(&AxisEvidence::log_odds)));
  std::vector<IonId> ions;
  for (const Vote& vote : votes_) {
    const CandidateCalibrant& candidate = candidate_of(vote, static_cast<std::size_t>(best.kind));
    const CandidateCalibrant::Choice* likeliest = nullptr;
    double most = kLeastTellingSupport;
    for (const CandidateCalibrant::Choice& choice : candidate.choices) {
      if (!candidate.is_near(choice, axis.offsets_ppm[vote.interval])) continue;
      const double own = candidate.support(choice, axis.offsets_ppm[vote.interval]) *
                         adduct_factor(ballot_.ion_classes[choice.ion.class_index()], best.common_adduct);
      if (own > most) likeliest = &choice;
      most = std::max(most, own);
    }
    if (likeliest != nullptr) ions.push_back(likeliest->ion);
  }
  best.log_odds_of_cations = log_odds_of_cations(ions, ballot_.ion_classes, best.kind);
  return best;
}

}  // namespace icrx
