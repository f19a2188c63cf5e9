#include "host/science/assignment/storm.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/adduct_assignments.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr double kCandidatePpm = 2;  // as published
constexpr std::size_t kGroupsPerSearch = 256;

// Peak numbers, the tallest first.
using KendrickGroup = std::vector<std::size_t>;

// Equal remainders mean an equal mass defect and nominal masses a multiple of 14 apart.
std::vector<KendrickGroup> group_by_kendrick_defect(const PeakSearch& search) {
  const std::span<const Peak> peaks = search.peaks();
  std::multimap<double, std::size_t> ungrouped;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (peaks[i].is_ion()) ungrouped.emplace(mass_remainder(peaks[i].mz, kCH2Da), i);
  }
  std::vector<bool> taken(peaks.size());
  std::vector<KendrickGroup> groups;
  for (const std::size_t tallest : order_by(peaks, [](const Peak& peak) { return -peak.intensity; })) {
    if (taken[tallest] || !peaks[tallest].is_ion()) continue;
    KendrickGroup& group = groups.emplace_back(1, tallest);
    taken[tallest] = true;
    const double reach_da = ppm_to_da(search.tolerance_ppm(tallest), peaks[tallest].mz);
    for (const double wrap_da : {-kCH2Da, 0.0, kCH2Da}) {
      const double remainder_da = mass_remainder(peaks[tallest].mz, kCH2Da) + wrap_da;
      for (auto member = ungrouped.lower_bound(remainder_da - reach_da);
           member != ungrouped.end() && member->first <= remainder_da + reach_da;) {
        if (!taken[member->second]) group.push_back(member->second);
        taken[member->second] = true;
        member = ungrouped.erase(member);
      }
    }
  }
  return groups;
}

// The member of the candidate's series that lies at `peak`, if the element limits allow it.
std::optional<Formula> homologue_at(const Peak& peak, const Formula& candidate, const SearchSpace& space) {
  const IonType& type = space.ions[candidate.ion_index()];
  const long steps =
      std::lround((peak.mz - candidate.theoretical_mz) * type.charge / (kCH2Da * type.molecules));
  const Composition neutral = add_atoms(candidate.neutral, {1, 2}, static_cast<int>(steps));
  if (neutral[kCarbon] < 1 || !is_within_limits(neutral, space)) return std::nullopt;
  Formula formula = make_formula(neutral, space.ions, candidate.ion_index(), candidate.isotopes);
  formula.is_isotopologue = candidate.is_isotopologue;
  return formula;
}

bool has_its_parent(const PeakSearch& search, std::size_t peak, const Formula& formula) {
  const std::span<const Peak> peaks = search.peaks();
  for (std::size_t isotope = kCarbon13; isotope < kIsotopes.size() && formula.is_isotopologue; ++isotope) {
    if (formula.isotopes[isotope] == 0) continue;
    const double mz =
        peaks[peak].mz - kIsotopes[isotope].shift_da / search.space().ions[formula.ion_index()].charge;
    if (std::abs(ppm_above(peaks[nearest_peak(peaks, mz)].mz, mz)) > search.tolerance_ppm(peak)) return false;
  }
  return true;
}

// The mean of the squared errors, weighted by abundance. A member that the series cannot reach counts as a
// miss.
double weighted_square_error(const PeakSearch& search, const KendrickGroup& group, const Formula& candidate) {
  const std::span<const Peak> peaks = search.peaks();
  double sum = 0;
  double weight = 0;
  for (const std::size_t member : group) {
    const auto formula = homologue_at(peaks[member], candidate, search.space());
    sum += peaks[member].intensity * square(formula ? error_ppm(peaks[member], *formula) : kCandidatePpm);
    weight += peaks[member].intensity;
  }
  return sum / weight;
}

// Up to five 13C atoms, alone or with one atom of an abundant isotope of the space's other elements.
std::vector<HeavyAtoms> searched_isotopologues(const SearchSpace& space) {
  constexpr int kMostCarbon13 = 5;
  const Composition most = space.most_atoms();
  std::vector<HeavyAtoms> all;
  for (int count = 0; count <= std::min<int>(space.max_isotopes[kCarbon13], kMostCarbon13); ++count) {
    all.push_back(carbon13_atoms(count));
    for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i) {
      if (kIsotopes[i].is_abundant() && most[kIsotopes[i].element] > 0)
        all.push_back(carbon13_atoms(count).with(i, 1));
    }
  }
  return all;
}

}  // namespace

Assignments assign_by_series(const PeakSearch& search) {
  const std::span<const Peak> peaks = search.peaks();
  const std::vector<KendrickGroup> groups = group_by_kendrick_defect(search);
  std::vector<std::size_t> tallest;
  tallest.reserve(groups.size());
  for (const KendrickGroup& group : groups) tallest.push_back(group.front());
  const std::vector<double> tolerances_ppm = values_of(tallest, [&](std::size_t peak) {
    return search.given_tolerance_ppm().value_or(std::max(kCandidatePpm, search.tolerance_ppm(peak)));
  });
  const std::vector<HeavyAtoms> heavy = searched_isotopologues(search.space());

  Assignments assignments(peaks.size());
  for_each_step_in_parallel(groups.size(), kGroupsPerSearch, [&](std::size_t first) {
    const std::size_t count = std::min(kGroupsPerSearch, groups.size() - first);
    auto found = search.formulas(std::span{tallest}.subspan(first, count),
                                 std::span{tolerances_ppm}.subspan(first, count), heavy);
    for (std::size_t g = first; g < first + count; ++g) {
      std::vector<Formula>& candidates = found[g - first];
      std::erase_if(candidates,
                    [&](const Formula& formula) { return !has_its_parent(search, tallest[g], formula); });
      if (candidates.empty()) continue;
      const Formula best = greatest(candidates, 1, [&](const Formula& candidate) {
                             return -weighted_square_error(search, groups[g], candidate);
                           }).front();
      for (const std::size_t member : groups[g]) {
        const auto formula = homologue_at(peaks[member], best, search.space());
        if (formula && std::abs(error_ppm(peaks[member], *formula)) <= tolerances_ppm[g])
          assignments[member] = Assignment{*formula};
      }
    }
  });
  return assignments;
}

}  // namespace icrx
