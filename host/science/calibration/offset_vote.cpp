#include "host/science/calibration/offset_vote.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "host/science/chemistry/prior_laws.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr double kIntervalWidthDa = 32;
constexpr std::size_t kCandidatesPerInterval = 72;
constexpr std::size_t kPeaksPerMissRate = 8 * kCandidatesPerInterval;  // in each interval
// The share of candidates assumed to be none of their choices.
constexpr double kStrayShare = 0.25;

constexpr double kVoteSigmas = 4;
// The error changes by about this much across an interval.
constexpr double kLeastVoteSigmaPpm = 0.1;
constexpr float kLeastChoiceWeight = 2e-4F;
// Stray peaks within this distance of a segment's end belong to its last interval's fringe, and get no
// interval.
constexpr double kFringeDa = 8;

// The offset of two segments is where most pairs of their tall peaks agree. These are judgements.
constexpr std::size_t kComparedPeaks = 300;
constexpr double kAgreeingSigmas = 6;
constexpr std::size_t kLeastAgreeingPairs = 5;

void count_votes(MzInterval& interval) {
  // Each factor is between 1 and about 4,000, so the product of all stays within a double.
  static_assert(kCandidatesPerInterval <= 80);
  std::vector<double> odds(OffsetGrid::kCount, 1);
  std::vector<double> support(OffsetGrid::kCount);
  const OffsetGrid grid = interval.grid();
  const auto position = [&](double ppm) {
    const double steps = std::ceil(grid.position(ppm));
    return static_cast<std::size_t>(std::clamp(steps, 0.0, double{OffsetGrid::kCount}));
  };
  for (const CandidateCalibrant& candidate : interval.candidates) {
    std::fill(support.begin(), support.end(), candidate.even_support);
    // From step to step, a Gaussian changes by a factor that itself changes by a constant factor.
    const double step = grid.step_ppm() / candidate.sigma_ppm;
    const double factor_change = std::exp(-square(step));
    for (const CandidateCalibrant::Choice& choice : candidate.choices) {
      const std::size_t first = position(choice.error_ppm - kVoteSigmas * candidate.sigma_ppm);
      const std::size_t end = position(choice.error_ppm + kVoteSigmas * candidate.sigma_ppm);
      double value = candidate.support(choice, grid.ppm(first));
      double factor =
          std::exp(step * ((choice.error_ppm - grid.ppm(first)) / candidate.sigma_ppm - step / 2));
      for (std::size_t i = first; i < end; ++i, value *= factor, factor *= factor_change) support[i] += value;
    }
    for (std::size_t i = 0; i < support.size(); ++i)
      odds[i] *= 1 + (1 - kStrayShare) / kStrayShare * support[i];
  }
  const double all_strays = static_cast<double>(interval.candidates.size()) * std::log(kStrayShare);
  interval.log_odds = values_of(odds, [&](double product) { return all_strays + std::log(product); });
}

void scale_weights(CandidateCalibrant& candidate, double divisor) {
  for (CandidateCalibrant::Choice& choice : candidate.choices) choice.weight /= static_cast<float>(divisor);
  std::erase_if(candidate.choices, [](const CandidateCalibrant::Choice& choice) {
    return !(choice.weight > kLeastChoiceWeight);
  });
}

double total_weight(const CandidateCalibrant& candidate) {
  double total = 0;
  for (const CandidateCalibrant::Choice& choice : candidate.choices) total += choice.weight;
  return total;
}

// What the peaks one isotope above a candidate say of its formulas. It needs no calibration.
class CandidateIsotopes {
 public:
  CandidateIsotopes(const Peak& peak, std::size_t position, int charge, const PeakIndex& index,
                    const MissRates& miss_rates)
      : peak_(peak), miss_rates_(miss_rates) {
    for (std::size_t n = 0; n < kTelling.size(); ++n)
      seen_[n] = index.look(position, kIsotopes[kTelling[n]].shift_da / charge);
  }

  [[nodiscard]] float odds(const IonClass& ion_class, int carbon) const {
    float product = 1;
    for (std::size_t n = 0; n < kTelling.size(); ++n) {
      const Isotope& isotope = kIsotopes[kTelling[n]];
      const int atoms = n == 0 ? carbon : ion_class.heteroatoms[isotope.element];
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
std::vector<CandidateCalibrant> make_candidates(const Peak& peak, int charge, std::size_t kinds,
                                                const OffsetGrid& grid, std::span<const IonMatch> matches,
                                                const CandidateIsotopes& isotopes, const FormulaIndex& index,
                                                const CompositionPrior& prior) {
  // The prior weight within reach, if formulas were spread evenly over all masses.
  const double even_weight = ppm_to_da(2 * grid.reach_ppm, charge * peak.mz) / kCH2Da;
  const double electron_change_ppm = da_to_ppm(kElectronDa, peak.mz) * kIntervalWidthDa / (4 * peak.mz);
  std::vector<CandidateCalibrant> candidates(
      kinds, {peak,
              grid,
              in_quadrature(in_quadrature(kLeastVoteSigmaPpm, peak.sigma_ppm), electron_change_ppm),
              {}});
  for (const IonMatch& match : matches) {
    ByKind weights = prior.by_kind(match.ion, charge * peak.mz);
    // Any sample that is no continuum shows its contaminants, which are good calibrants.
    constexpr float kContaminantShare = 0.1F;
    for (std::size_t k = index_of(SampleKind::kFluorinated); k < kinds; ++k)
      weights[k] += kContaminantShare * (weights[index_of(SampleKind::kContaminants)] - weights[k]);
    // The peak has shown its charge, however rare that is.
    for (std::size_t k = 0; k < kinds; ++k)
      weights[k] *= static_cast<float>(ion_share(k, 1, 0) / ion_share(k, charge, 0));
    if (*std::max_element(weights.begin(), weights.begin() + static_cast<long>(kinds)) <
        kLeastChoiceWeight * even_weight)
      continue;
    const float odds = isotopes.odds(index.ion_class(match.ion), match.ion.carbon);
    for (std::size_t k = 0; k < kinds; ++k)
      candidates[k].choices.push_back({match.error_ppm, odds * weights[k], match.ion});
  }
  double most = 0;
  for (std::size_t k = 0; k < std::min(kinds, index_of(SampleKind::kFluorinated)); ++k)
    most = std::max(most, total_weight(candidates[k]));
  // A list foresees a peak far better than a law can, which counts up to a limit.
  constexpr double kMostWeightOfListed = 3;
  for (CandidateCalibrant& candidate : candidates)
    scale_weights(candidate, std::max(most + even_weight / 4, total_weight(candidate) / kMostWeightOfListed));
  return candidates;
}

// A lone peak has no unresolved neighbours to pull it, and is of a compound that the prior knows less about.
// The figures are tuned.
void treat_as_lone(CandidateCalibrant& candidate, std::size_t kind) {
  constexpr double kSigmaShare = 0.6;
  constexpr double kUnlistedShare = 0.35;
  candidate.sigma_ppm = std::max(kSigmaShare * candidate.sigma_ppm, kLeastVoteSigmaPpm);
  const double total = total_weight(candidate);
  candidate.even_support =
      std::max(1 - total, prior_components()[kind].families != nullptr ? kUnlistedShare : 0);
  for (CandidateCalibrant::Choice& choice : candidate.choices) choice.weight = std::sqrt(choice.weight);
  if (total > 0) scale_weights(candidate, total_weight(candidate) / total);
}

// The tallest monoisotopic members of CH2 or H2 series among peaks [first, end).
std::vector<std::size_t> choose_candidates(std::span<const Peak> peaks, std::size_t first, std::size_t end,
                                           const PeakIndex& index) {
  std::vector<std::size_t> members;
  for (const std::size_t n :
       tallest_positions(peaks.subspan(first, end - first), 4 * kCandidatesPerInterval)) {
    const std::size_t i = first + n;
    if ((index.has_neighbour(i, kCH2Da) || index.has_neighbour(i, kH2Da)) &&
        !looks_like_isotopologue(peaks[i], i, index))
      members.push_back(i);
  }
  members = greatest(members, kCandidatesPerInterval, [&](std::size_t i) { return peaks[i].sn; });
  std::sort(members.begin(), members.end());
  return members;
}

// The peaks [first, end) of each interval.
std::vector<std::pair<std::size_t, std::size_t>> split_into_intervals(std::span<const Peak> peaks) {
  // Stray peaks far outside a segment must not decide where its intervals lie.
  const std::vector<std::size_t> landmarks = tallest_positions(peaks, peaks.size() / 2 + 8);
  if (landmarks.empty()) return {};
  const MzRange range{peaks[landmarks.front()].mz, peaks[landmarks.back()].mz + 1e-6};
  const double interval_count = std::max(std::round(range.width() / kIntervalWidthDa), 1.0);
  const auto interval_of = [&](const Peak& peak) {
    return std::floor((peak.mz - range.low) / range.width() * interval_count);
  };
  std::vector<std::pair<std::size_t, std::size_t>> intervals;
  for (auto first = peaks.begin(); first != peaks.end();) {
    const double own = interval_of(*first);
    const auto end =
        std::partition_point(first, peaks.end(), [&](const Peak& peak) { return interval_of(peak) == own; });
    const bool is_fringe = (own < 0 && range.low - first->mz < kFringeDa) ||
                           (own >= interval_count && end[-1].mz - range.high < kFringeDa);
    if (!is_fringe) intervals.emplace_back(first - peaks.begin(), end - peaks.begin());
    first = end;
  }
  return intervals;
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

double CandidateCalibrant::support(const Choice& choice, double offset_ppm) const {
  const double density = std::exp(-square((choice.error_ppm - offset_ppm) / sigma_ppm) / 2) /
                         (sigma_ppm * std::sqrt(2 * std::numbers::pi));
  return choice.weight * density * 2 * grid.reach_ppm;
}

CalibrantPool::CalibrantPool(std::span<const Peak> peaks)
    : peaks_(peaks), index_(peaks), bounds_(split_into_intervals(peaks)), members_(bounds_.size()) {
  for_each_in_parallel(bounds_.size(), [&](std::size_t z) {
    for (const std::size_t i : choose_candidates(peaks_, bounds_[z].first, bounds_[z].second, index_))
      members_[z].push_back({i, 1});
  });
}

double CalibrantPool::series_share() const {
  constexpr std::size_t kTallestPeaks = 100;
  constexpr std::size_t kTallestInInterval = 12;
  const auto share_within = [&](std::size_t first, std::size_t end, std::size_t count) {
    const std::vector<std::size_t> tall = tallest_positions(peaks_.subspan(first, end - first), count);
    const auto members = std::ranges::count_if(tall, [&](std::size_t n) {
      return index_.has_neighbour(first + n, kCH2Da) || index_.has_neighbour(first + n, kH2Da);
    });
    return static_cast<double>(members) / static_cast<double>(tall.size() + 1);
  };
  // Series that fill a third of the range will do, whatever is taller elsewhere.
  const auto by_interval = values_of(
      bounds_, [&](const auto& own) { return share_within(own.first, own.second, kTallestInInterval); });
  return std::max(share_within(0, peaks_.size(), kTallestPeaks), quantile(by_interval, 2.0 / 3));
}

void CalibrantPool::admit_lone_peaks(std::size_t most) {
  members_.assign(bounds_.size(), {});
  are_lone_ = true;
  std::size_t z = 0;
  for (const std::size_t i : tallest_positions(peaks_, most)) {
    while (z < bounds_.size() && i >= bounds_[z].second) ++z;
    if (z == bounds_.size() || i < bounds_[z].first || members_[z].size() == kCandidatesPerInterval) continue;
    const int charge = highest_apparent_charge(peaks_[i], i, index_);
    if (!looks_like_isotopologue(peaks_[i], i, index_, charge)) members_[z].push_back({i, charge});
  }
}

VotesByKind CalibrantPool::vote(const IonSearch& search, const CompositionPrior& prior, std::size_t kinds,
                                const OffsetGrid& grid) const {
  const MissRates miss_rates = measure_miss_rates(peaks_, index_, kPeaksPerMissRate * bounds_.size());
  VotesByKind intervals(kinds, std::vector<MzInterval>(bounds_.size()));
  for_each_in_parallel(bounds_.size(), [&](std::size_t z) {
    const std::vector<Member>& members = members_[z];
    if (members.empty()) return;
    std::vector<IonQuery> queries;
    queries.reserve(members.size());
    for (const auto& [i, charge] : members) queries.push_back({peaks_[i].mz, grid.reach_ppm, charge});
    const IonMatches matches = search.find(queries);
    for (std::size_t n = 0; n < members.size(); ++n) {
      const auto [i, charge] = members[n];
      auto own = make_candidates(peaks_[i], charge, kinds, grid, matches.of(n),
                                 {peaks_[i], i, charge, index_, miss_rates}, search.index(), prior);
      // A peak that has no formula on any axis says nothing about it.
      if (std::ranges::all_of(own, [](const CandidateCalibrant& one) { return one.choices.empty(); }))
        continue;
      for (std::size_t k = 0; k < kinds; ++k) {
        if (are_lone_) treat_as_lone(own[k], k);
        intervals[k][z].candidates.push_back(std::move(own[k]));
      }
    }
    for (std::vector<MzInterval>& of_kind : intervals) {
      if (of_kind[z].candidates.empty()) continue;
      of_kind[z].centre_mz = of_kind[z].candidates[of_kind[z].candidates.size() / 2].peak.mz;
      count_votes(of_kind[z]);
    }
  });
  for (std::vector<MzInterval>& of_kind : intervals)
    std::erase_if(of_kind, [](const MzInterval& interval) { return interval.candidates.empty(); });
  return intervals;
}

const CandidateCalibrant::Choice* CandidateCalibrant::clear_choice(double offset_ppm,
                                                                   double least_share) const {
  constexpr double kSupportOfNone = 0.3;
  double total = kSupportOfNone;
  double most = 0;
  const Choice* best = nullptr;
  for (const Choice& choice : choices) {
    if (!is_near(choice, offset_ppm)) continue;
    const double own = support(choice, offset_ppm);
    total += own;
    if (own <= most) continue;
    most = own;
    best = &choice;
  }
  return most >= least_share * total ? best : nullptr;
}

double MzInterval::log_odds_at(double offset_ppm) const {
  const double position = grid().position(offset_ppm) + 0.5;
  if (position >= 0 && position < OffsetGrid::kCount) return log_odds[static_cast<std::size_t>(position)];
  return static_cast<double>(candidates.size()) * std::log(kStrayShare);
}

bool MzInterval::favours(double offset_ppm) const {
  constexpr double kLeastLogOddsPerCandidate = 0.25;
  return log_odds_at(offset_ppm) >= kLeastLogOddsPerCandidate * static_cast<double>(candidates.size());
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
    const double reach_da = ppm_to_da(2 * OffsetGrid::kUsualReachPpm, a.mz);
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

void reweigh_classes(std::vector<MzInterval>& intervals, std::span<const double> factors) {
  for_each_in_parallel(intervals.size(), [&](std::size_t z) {
    for (CandidateCalibrant& candidate : intervals[z].candidates) {
      const double total = total_weight(candidate);
      for (CandidateCalibrant::Choice& choice : candidate.choices)
        choice.weight *= static_cast<float>(factors[choice.ion.class_index()]);
      if (total > 0) scale_weights(candidate, total_weight(candidate) / total);
    }
    count_votes(intervals[z]);
  });
}

void favour_own_classes(std::vector<MzInterval>& intervals, std::span<const double> offsets_ppm,
                        std::size_t ion_class_count) {
  constexpr double kCandidatePseudoCount = 3;
  std::vector<double> expected(ion_class_count, kCandidatePseudoCount);
  std::vector<double> found(ion_class_count, kCandidatePseudoCount);
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    for (const CandidateCalibrant& candidate : intervals[z].candidates) {
      const auto supports = values_of(candidate.choices, [&](const CandidateCalibrant::Choice& choice) {
        return candidate.support(choice, offsets_ppm[z]);
      });
      const double total = std::accumulate(supports.begin(), supports.end(), kStrayShare / (1 - kStrayShare));
      for (std::size_t c = 0; c < supports.size(); ++c) {
        expected[candidate.choices[c].ion.class_index()] += candidate.choices[c].weight;
        found[candidate.choices[c].ion.class_index()] += supports[c] / total;
      }
    }
  }
  // Repeating this step would take a class that is found more often than expected further the same way, so it
  // is taken twice at once.
  for (std::size_t f = 0; f < found.size(); ++f) found[f] = square(found[f] / expected[f]);
  reweigh_classes(intervals, found);
}

}  // namespace icrx
