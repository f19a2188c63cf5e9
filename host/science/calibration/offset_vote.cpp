#include "host/science/calibration/offset_vote.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr double kZoneWidthDa = 32;
constexpr std::size_t kVotersPerZone = 72;
constexpr std::size_t kPeaksPerMissRate = 8 * kVotersPerZone;  // in each zone
// The share of voters assumed to be none of their choices.
constexpr double kStrayShare = 0.25;

constexpr double kVoteSigmas = 4;
// The error changes by about this much across a zone.
constexpr double kLeastVoteSigmaPpm = 0.1;
constexpr float kLeastChoiceWeight = 3e-4F;
// Stray peaks within this distance of a segment's end belong to its last zone's fringe, and get no zone.
constexpr double kFringeDa = 8;

// The offset of two segments is where most pairs of their tall peaks agree. These are judgements.
constexpr std::size_t kComparedPeaks = 300;
constexpr double kAgreeingSigmas = 6;
constexpr std::size_t kLeastAgreeingPairs = 5;

void count_votes(Zone& zone) {
  // Each factor is between 1 and about 400, so the product of all stays within a double.
  static_assert(kVotersPerZone <= 120);
  std::vector<double> odds(OffsetGrid::kCount, 1);
  std::vector<double> support(OffsetGrid::kCount);
  const auto position = [](double ppm) {
    const double steps = std::ceil((ppm + OffsetGrid::kReachPpm) / OffsetGrid::kStepPpm);
    return static_cast<std::size_t>(std::clamp(steps, 0.0, double{OffsetGrid::kCount}));
  };
  for (const Voter& voter : zone.voters) {
    std::fill(support.begin(), support.end(), 0);
    // From step to step, a Gaussian changes by a factor that itself changes by a constant factor.
    const double step = OffsetGrid::kStepPpm / voter.sigma_ppm;
    const double factor_change = std::exp(-square(step));
    for (const Voter::Choice& choice : voter.choices) {
      const std::size_t first = position(choice.error_ppm - kVoteSigmas * voter.sigma_ppm);
      const std::size_t end = position(choice.error_ppm + kVoteSigmas * voter.sigma_ppm);
      double value = Voter::support(choice, OffsetGrid::ppm(first), voter.sigma_ppm);
      double factor =
          std::exp(step * ((choice.error_ppm - OffsetGrid::ppm(first)) / voter.sigma_ppm - step / 2));
      for (std::size_t i = first; i < end; ++i, value *= factor, factor *= factor_change) support[i] += value;
    }
    for (std::size_t i = 0; i < support.size(); ++i)
      odds[i] *= 1 + (1 - kStrayShare) / kStrayShare * support[i];
  }
  const double all_strays = static_cast<double>(zone.voters.size()) * std::log(kStrayShare);
  zone.log_odds = values_of(odds, [&](double product) { return all_strays + std::log(product); });
}

void scale_weights(Voter& voter, double divisor) {
  for (Voter::Choice& choice : voter.choices) choice.weight /= static_cast<float>(divisor);
  std::erase_if(voter.choices,
                [](const Voter::Choice& choice) { return !(choice.weight > kLeastChoiceWeight); });
}

double total_weight(const Voter& voter) {
  double total = 0;
  for (const Voter::Choice& choice : voter.choices) total += choice.weight;
  return total;
}

// What the peaks one isotope above a voter say of its formulas. It needs no calibration.
class VoterIsotopes {
 public:
  VoterIsotopes(const Peak& peak, std::size_t position, const PeakIndex& index, const MissRates& miss_rates)
      : peak_(peak), miss_rates_(miss_rates) {
    for (std::size_t n = 0; n < kTelling.size(); ++n)
      seen_[n] = index.look(position, kIsotopes[kTelling[n]].shift_da);
  }

  [[nodiscard]] float odds(const Family& family, int carbon) const {
    float product = 1;
    for (std::size_t n = 0; n < kTelling.size(); ++n) {
      const Isotope& isotope = kIsotopes[kTelling[n]];
      const int atoms = n == 0 ? carbon : family.heteroatoms[isotope.element];
      if (atoms == 0) continue;
      product *=
          isotopologue_odds(seen_[n], static_cast<float>(peak_.intensity * isotope.next_ratio(atoms, 0)),
                            peak_.sn, n == 0 ? miss_rates_.first_carbon13 : miss_rates_.others);
    }
    return product;
  }

 private:
  static constexpr std::array<std::size_t, 3> kTelling{kCarbon13, kSulfur34, kChlorine37};

  const Peak& peak_;
  MissRates miss_rates_;
  std::array<Observation, kTelling.size()> seen_;
};

// The weights are shares of those of the kind that suits the peak best, so that a kind which has only odd
// formulas for it gains little by matching one.
std::array<Voter, kVotingKinds> make_voters(const Peak& peak, std::span<const IonMatch> matches,
                                            const VoterIsotopes& isotopes, const FormulaIndex& index,
                                            const CompositionPrior& prior) {
  // The prior weight within reach, if formulas were spread evenly over all masses.
  const double even_weight = ppm_to_da(2 * OffsetGrid::kReachPpm, peak.mz) / kCH2Da;
  const double electron_change_ppm = da_to_ppm(kElectronDa, peak.mz) * kZoneWidthDa / (4 * peak.mz);
  std::array<Voter, kVotingKinds> voters;
  voters.fill(
      {peak, in_quadrature(in_quadrature(kLeastVoteSigmaPpm, peak.sigma_ppm), electron_change_ppm), {}});
  for (const IonMatch& match : matches) {
    const ByKind weights = prior.by_kind(match.ion, peak.mz);
    if (*std::max_element(weights.begin(), weights.begin() + kVotingKinds) < kLeastChoiceWeight * even_weight)
      continue;
    const float odds = isotopes.odds(index.family(match.ion), match.ion.carbon);
    for (std::size_t k = 0; k < kVotingKinds; ++k)
      voters[k].choices.push_back({match.error_ppm, odds * weights[k], match.ion.family_index()});
  }
  double most = 0;
  for (const Voter& voter : voters) most = std::max(most, total_weight(voter));
  for (Voter& voter : voters) scale_weights(voter, most + even_weight / 4);
  return voters;
}

// The tallest monoisotopic members of CH2 or H2 series among peaks [first, end).
std::vector<std::size_t> choose_voters(std::span<const Peak> peaks, std::size_t first, std::size_t end,
                                       const PeakIndex& index) {
  std::vector<std::size_t> members;
  for (const std::size_t n : tallest_positions(peaks.subspan(first, end - first), 4 * kVotersPerZone)) {
    const std::size_t i = first + n;
    if ((index.has_neighbour(i, kCH2Da) || index.has_neighbour(i, kH2Da)) &&
        !looks_like_isotopologue(peaks[i], i, index))
      members.push_back(i);
  }
  members = greatest(members, kVotersPerZone, [&](std::size_t i) { return peaks[i].sn; });
  std::sort(members.begin(), members.end());
  return members;
}

// The peaks [first, end) of each zone.
std::vector<std::pair<std::size_t, std::size_t>> split_into_zones(std::span<const Peak> peaks) {
  // Stray peaks far outside a segment must not decide where its zones lie.
  const std::vector<std::size_t> landmarks = tallest_positions(peaks, peaks.size() / 2 + 8);
  if (landmarks.empty()) return {};
  const MzRange range{peaks[landmarks.front()].mz, peaks[landmarks.back()].mz + 1e-6};
  const double zone_count = std::max(std::round(range.width() / kZoneWidthDa), 1.0);
  const auto zone_of = [&](const Peak& peak) {
    return std::floor((peak.mz - range.low) / range.width() * zone_count);
  };
  std::vector<std::pair<std::size_t, std::size_t>> zones;
  for (auto first = peaks.begin(); first != peaks.end();) {
    const double own = zone_of(*first);
    const auto end =
        std::partition_point(first, peaks.end(), [&](const Peak& peak) { return zone_of(peak) == own; });
    const bool is_fringe = (own < 0 && range.low - first->mz < kFringeDa) ||
                           (own >= zone_count && end[-1].mz - range.high < kFringeDa);
    if (!is_fringe) zones.emplace_back(first - peaks.begin(), end - peaks.begin());
    first = end;
  }
  return zones;
}

std::vector<Peak> tallest_within(std::span<const Peak> peaks, const MzRange& range, std::size_t count) {
  const auto first =
      std::partition_point(peaks.begin(), peaks.end(), [&](const Peak& peak) { return peak.mz < range.low; });
  return tallest_in_order(
      {first,
       std::partition_point(first, peaks.end(), [&](const Peak& peak) { return peak.mz <= range.high; })},
      count);
}

}  // namespace

double Voter::support(const Choice& choice, double offset_ppm, double sigma_ppm) {
  const double density = std::exp(-square((choice.error_ppm - offset_ppm) / sigma_ppm) / 2) /
                         (sigma_ppm * std::sqrt(2 * std::numbers::pi));
  return choice.weight * density * 2 * OffsetGrid::kReachPpm;
}

std::array<std::vector<Zone>, kVotingKinds> vote_in_zones(std::span<const Peak> peaks,
                                                          const IonSearch& search,
                                                          const CompositionPrior& prior) {
  std::array<std::vector<Zone>, kVotingKinds> zones;
  if (peaks.empty()) return zones;
  const PeakIndex peak_index{peaks};
  const auto bounds = split_into_zones(peaks);
  const MissRates miss_rates = measure_miss_rates(peaks, peak_index, kPeaksPerMissRate * bounds.size());
  for (std::vector<Zone>& of_kind : zones) of_kind.resize(bounds.size());
  for_each_in_parallel(bounds.size(), [&](std::size_t z) {
    const std::vector<std::size_t> voters =
        choose_voters(peaks, bounds[z].first, bounds[z].second, peak_index);
    if (voters.empty()) return;
    std::vector<IonQuery> queries;
    queries.reserve(voters.size());
    for (const std::size_t i : voters) queries.push_back({peaks[i].mz, OffsetGrid::kReachPpm});
    const IonMatches matches = search.find(queries);
    for (std::size_t n = 0; n < voters.size(); ++n) {
      const Peak& peak = peaks[voters[n]];
      auto own =
          make_voters(peak, matches.of(n), {peak, voters[n], peak_index, miss_rates}, search.index(), prior);
      for (std::size_t k = 0; k < kVotingKinds; ++k) zones[k][z].voters.push_back(std::move(own[k]));
    }
    for (std::vector<Zone>& of_kind : zones) {
      of_kind[z].centre_mz = peaks[voters[voters.size() / 2]].mz;
      count_votes(of_kind[z]);
    }
  });
  for (std::vector<Zone>& of_kind : zones)
    std::erase_if(of_kind, [](const Zone& zone) { return zone.voters.empty(); });
  return zones;
}

std::optional<double> shared_offset_ppm(std::span<const Peak> first, std::span<const Peak> second) {
  if (first.empty() || second.empty()) return std::nullopt;
  const MzRange shared =
      MzRange{first.front().mz, first.back().mz}.overlap({second.front().mz, second.back().mz});
  const std::vector<Peak> from = tallest_within(first, shared, kComparedPeaks);
  const std::vector<Peak> to = tallest_within(second, shared, kComparedPeaks);
  std::vector<double> to_mz = values_of(to, [](const Peak& peak) { return peak.mz; });
  std::sort(to_mz.begin(), to_mz.end());
  std::vector<double> offsets;
  for (const Peak& a : from) {
    const double reach_da = ppm_to_da(2 * OffsetGrid::kReachPpm, a.mz);
    for (auto mz = std::upper_bound(to_mz.begin(), to_mz.end(), a.mz - reach_da);
         mz != to_mz.end() && *mz < a.mz + reach_da; ++mz)
      offsets.push_back(ppm_above(*mz, a.mz));
  }
  std::sort(offsets.begin(), offsets.end());
  const double width_ppm =
      kAgreeingSigmas * median(values_of(from, [](const Peak& peak) { return peak.sigma_ppm; }));
  const std::span<const double> agreeing = densest_run(offsets, width_ppm);
  const std::size_t pairs = agreeing.size();
  if (pairs < kLeastAgreeingPairs) return std::nullopt;
  const double offset_ppm = agreeing[pairs / 2];
  std::erase_if(offsets, [&](double other) { return std::abs(other - offset_ppm) < width_ppm; });
  if (2 * pairs < 3 * densest_run(offsets, width_ppm).size()) return std::nullopt;
  return offset_ppm;
}

void favour_own_classes(std::vector<Zone>& zones, const std::vector<std::size_t>& offsets,
                        std::size_t family_count) {
  constexpr double kVoterPseudoCount = 3;
  std::vector<double> expected(family_count, kVoterPseudoCount);
  std::vector<double> found(family_count, kVoterPseudoCount);
  for (std::size_t z = 0; z < zones.size(); ++z) {
    for (const Voter& voter : zones[z].voters) {
      const auto supports = values_of(voter.choices, [&](const Voter::Choice& choice) {
        return Voter::support(choice, OffsetGrid::ppm(offsets[z]), voter.sigma_ppm);
      });
      const double total = std::accumulate(supports.begin(), supports.end(), kStrayShare / (1 - kStrayShare));
      for (std::size_t c = 0; c < supports.size(); ++c) {
        expected[voter.choices[c].family] += voter.choices[c].weight;
        found[voter.choices[c].family] += supports[c] / total;
      }
    }
  }
  // Repeating this step would take a class that is found more often than expected further the same way, so it
  // is taken twice at once.
  for_each_in_parallel(zones.size(), [&](std::size_t z) {
    Zone& zone = zones[z];
    for (Voter& voter : zone.voters) {
      const double total = total_weight(voter);
      for (Voter::Choice& choice : voter.choices)
        choice.weight *= static_cast<float>(square(found[choice.family] / expected[choice.family]));
      if (total > 0) scale_weights(voter, total_weight(voter) / total);
    }
    count_votes(zone);
  });
}

}  // namespace icrx
