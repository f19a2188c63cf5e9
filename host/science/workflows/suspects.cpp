#include "host/science/workflows/suspects.hpp"

#include <map>

namespace icrx {
namespace {

std::span<const Peak> peaks_around(std::span<const Peak> peaks, double mz, double reach_da) {
  return {std::ranges::lower_bound(peaks, mz - reach_da, {}, &Peak::mz),
          std::ranges::lower_bound(peaks, mz + reach_da, {}, &Peak::mz)};
}

template <class Visit>
void for_each_ion_of(std::span<const Suspect> suspects, const SearchSpace& space, const Visit& visit) {
  for (std::size_t n = 0; n < suspects.size(); ++n) {
    for (std::size_t type = 0; type < space.ions.size(); ++type) {
      if (suspects[n].may_be(space.ions[type]) &&
          std::ranges::min(space.ions[type].atoms_of(suspects[n].molecule)) >= 0)
        visit(n, type);
    }
  }
}

std::optional<double> detection_limit_at(std::span<const Peak> peaks, double mz) {
  constexpr std::size_t kNearestPeaks = 100;
  constexpr double kFaintestSuspectShare = 0.02;
  const std::size_t nearest = nearest_peak(peaks, mz);
  const std::size_t first = nearest - std::min(nearest, kNearestPeaks / 2);
  const std::span<const Peak> near = peaks.subspan(first, std::min(kNearestPeaks, peaks.size() - first));
  const double limit =
      quantile(values_of(near, std::mem_fn(&Peak::observed_intensity)), kFaintestSuspectShare);
  return limit > 0 ? std::optional{limit} : std::nullopt;
}

}  // namespace

std::size_t admit_ion_type(const IonType& type, SearchSpace& space) {
  const auto found =
      std::ranges::find_if(space.ions, [&](const IonType& own) { return Suspect{.ion = type}.may_be(own); });
  const auto place = static_cast<std::size_t>(found - space.ions.begin());
  if (found == space.ions.end()) space.ions.push_back(type);
  return place;
}

void expect_suspects(std::span<const Suspect> suspects, std::span<const Peak> peaks, SearchSpace& space,
                     AssignmentRequest& request) {
  // As peaks for each suspect: a class that the sample has not shown keeps only a small part of its prior.
  constexpr double kExpectedPeaks = 5;
  constexpr double kMostPrior = 0.5;
  // The ions of a long list share this many in a period of CH2.
  constexpr double kMostSuspectsAtFullPrior = 20;
  const double thinning =
      std::min(1.0, kMostSuspectsAtFullPrior * (peaks.back().mz - peaks.front().mz + kCH2Da) / kCH2Da /
                        static_cast<double>(suspects.size()));
  auto list = std::make_shared<ListedIons>();
  for_each_ion_of(suspects, space, [&](std::size_t n, std::size_t type) {
    const double mz = make_formula(suspects[n].molecule, space.ions, type).theoretical_mz;
    const double prior = std::min(
        kExpectedPeaks / static_cast<double>(peaks_around(peaks, mz, kCH2Da / 2).size() + 1), kMostPrior);
    list->add(SampleKind::kSuspects, suspects[n].molecule, space.ions[type], thinning * prior);
    space.suspects.emplace(suspects[n].molecule, type);
  });
  list->sort();
  for (const ListedIons::Class& own : list->classes())
    request.rivals.emplace_back(own.ion_class).is_within_limits = true;
  request.model.prior.kind_shares[index_of(SampleKind::kSuspects)] = 1;
  request.model.prior.lists.push_back(std::move(list));
}

void name_suspects(std::span<const Suspect> suspects, const SearchSpace& space, Assignments& assignments) {
  std::map<std::pair<Composition, int>, std::pair<std::size_t, std::size_t>> by_ion;
  for_each_ion_of(suspects, space, [&](std::size_t n, std::size_t type) {
    by_ion.try_emplace({space.ions[type].atoms_of(suspects[n].molecule), space.ions[type].charge}, n, type);
  });
  for (std::optional<Assignment>& own : assignments) {
    if (!own) continue;
    const IonType& type = space.ions[own->formula.ion_index()];
    const auto found = by_ion.find({type.atoms_of(own->formula.neutral), type.charge});
    if (found == by_ion.end()) continue;
    const bool is_isotopologue = own->formula.is_isotopologue;
    own->formula = make_formula(suspects[found->second.first].molecule, space.ions, found->second.second,
                                own->formula.isotopes);
    own->formula.is_isotopologue = is_isotopologue;
    own->suspect = static_cast<std::int32_t>(found->second.first);
  }
}

std::vector<SuspectFinding> findings_on(std::span<const Suspect> suspects, std::span<const Peak> peaks,
                                        const SearchSpace& space, const Assignments& assignments) {
  using Status = SuspectFinding::Status;
  constexpr double kFarthestPpm = 20;
  constexpr double kSigmas = 4;
  std::vector<SuspectFinding> findings;
  for_each_ion_of(suspects, space, [&](std::size_t n, std::size_t type) {
    SuspectFinding& own =
        findings.emplace_back(SuspectFinding{n, make_formula(suspects[n].molecule, space.ions, type)});
    const double mz = own.formula.theoretical_mz;
    if (peaks.empty() || !MzRange{peaks.front().mz, peaks.back().mz}.widened(1).contains(mz)) {
      own.status = Status::kOutOfRange;
      return;
    }
    own.detection_limit = detection_limit_at(peaks, mz);
    for (const Peak& peak : peaks_around(peaks, mz, ppm_to_da(kFarthestPpm, mz))) {
      const auto i = static_cast<std::size_t>(&peak - peaks.data());
      const std::optional<Assignment>& held = assignments[i];
      const Status status =
          !held ? Status::kUnassigned
                : (is_same_ion(held->formula, own.formula, space.ions) ? Status::kFound
                                                                       : Status::kOtherFormula);
      const bool is_there =
          std::abs(ppm_above(peak.mz, mz)) < std::max(kSigmas * peak.sigma_ppm, peak.fwhm_ppm() / 2);
      if ((is_there || status == Status::kFound) && status < own.status)
        std::tie(own.status, own.peak) = std::pair{status, i};
    }
  });
  return findings;
}

}  // namespace icrx
