#include "host/assignment/storm.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

constexpr double kCandidatePpm = 2;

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
    const double reach_da = 1e-6 * search.tolerance_ppm(peaks[tallest]) * peaks[tallest].mz;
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
std::optional<Formula> homologue_at(const Peak& peak, const Peak& tallest, Candidate candidate,
                                    const FormulaIndex& index) {
  const SeriesEntry& entry = index.entries()[static_cast<std::size_t>(candidate.series)];
  candidate.carbon += static_cast<Index>(std::lround((peak.mz - tallest.mz) / kCH2Da)) *
                      index.family(index.series(candidate)).charge;
  if (candidate.carbon < entry.min_carbon || candidate.carbon > entry.max_carbon) return std::nullopt;
  return index.formula(candidate);
}

bool has_its_parent(const PeakSearch& search, const Peak& peak, const Formula& formula) {
  const std::span<const Peak> peaks = search.peaks();
  for (std::size_t isotope = kCarbon13; isotope < kIsotopes.size(); ++isotope) {
    if (formula.isotopes[isotope] == 0) continue;
    const double mz =
        peak.mz - kIsotopes[isotope].shift_da / search.index().space().ions[formula.ion_index()].charge;
    const double reach_da = 1e-6 * search.tolerance_ppm(peak) * mz;
    const auto above = std::partition_point(peaks.begin(), peaks.end(),
                                            [&](const Peak& other) { return other.mz < mz - reach_da; });
    if (above == peaks.end() || above->mz > mz + reach_da) return false;
  }
  return true;
}

// The mean of the squared errors, weighted by abundance. A member that the series cannot reach counts as a
// miss.
double weighted_square_error(const PeakSearch& search, const KendrickGroup& group,
                             const Candidate& candidate) {
  const std::span<const Peak> peaks = search.peaks();
  double sum = 0;
  double weight = 0;
  for (const std::size_t member : group) {
    const auto formula = homologue_at(peaks[member], peaks[group.front()], candidate, search.index());
    sum += peaks[member].intensity * square(formula ? error_ppm(peaks[member], *formula) : kCandidatePpm);
    weight += peaks[member].intensity;
  }
  return sum / weight;
}

}  // namespace

Assignments assign_by_series(const PeakSearch& search) {
  const std::span<const Peak> peaks = search.peaks();
  Assignments assignments(peaks.size());
  for (const KendrickGroup& group : group_by_kendrick_defect(search)) {
    const Peak& tallest = peaks[group.front()];
    const double tolerance_ppm =
        search.given_tolerance_ppm().value_or(std::max(kCandidatePpm, search.tolerance_ppm(tallest)));
    std::vector<Candidate> candidates = search.candidates({&tallest, 1}, {&tolerance_ppm, 1}).candidates;
    std::erase_if(candidates, [&](const Candidate& candidate) {
      return !has_its_parent(search, tallest, search.index().formula(candidate));
    });
    if (candidates.empty()) continue;
    const Candidate best = greatest(candidates, 1, [&](const Candidate& candidate) {
                             return -weighted_square_error(search, group, candidate);
                           }).front();
    for (const std::size_t member : group) {
      const auto formula = homologue_at(peaks[member], tallest, best, search.index());
      if (formula && std::abs(error_ppm(peaks[member], *formula)) <= tolerance_ppm)
        assignments[member] = Assignment{*formula};
    }
  }
  return assignments;
}

}  // namespace icrx
