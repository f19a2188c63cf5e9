#include "host/assignment/peak_search.hpp"

#include <tbb/task_arena.h>

#include "host/chemistry/isotope_evidence.hpp"

namespace icrx {

PeakSearch::PeakSearch(std::span<const Peak> peaks, const FormulaIndex& index, const Backend& backend,
                       std::optional<double> calibration_sigma_ppm, std::optional<double> tolerance_ppm)
    : peaks_(peaks),
      index_(index),
      calibration_sigma_ppm_(calibration_sigma_ppm),
      tolerance_ppm_(tolerance_ppm),
      miss_rate_(icrx::isotopologue_miss_rate(peaks)),
      searchers_([&index, &backend] { return backend.make_searcher(index.entries(), kCH2Da); }) {}

double PeakSearch::sigma_ppm(const Peak& peak) const {
  // Without calibrants, a tolerance from the user is the only word on how good the calibration is.
  const double calibration_ppm = calibration_sigma_ppm_.value_or(tolerance_ppm_ ? *tolerance_ppm_ / 3 : 0.7);
  return std::sqrt(square((peak.flags & kExtrapolated) != 0 ? 2 * calibration_ppm : calibration_ppm) +
                   square(peak.sigma_ppm));
}

double PeakSearch::tolerance_ppm(const Peak& peak) const {
  return tolerance_ppm_.value_or(std::min(4 * sigma_ppm(peak), 15.0));
}

double PeakSearch::widest_error_ppm() const {
  return tolerance_ppm_.value_or(std::max(4.5, 4 * calibration_sigma_ppm_.value_or(0)));
}

CandidateTable PeakSearch::candidates(std::span<const Peak> subjects,
                                      std::span<const double> tolerances_ppm) const {
  const std::set<int> charges = charges_of(index_.space());
  std::vector<MassQuery> queries;
  queries.reserve(subjects.size() * charges.size());
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    for (const int charge : charges) {
      const double mass_da = charge * subjects[i].mz;
      queries.push_back(
          {mass_da, subjects[i].is_ion() ? std::min(1e-6 * tolerances_ppm[i] * mass_da, 0.1) : -1e-9});
    }
  }
  CandidateTable found;
  // Isolated, so that a waiting thread does not start other work with the searcher that it is using.
  tbb::this_task_arena::isolate([&] { found = searchers_.local()->search(queries); });
  if (charges.size() == 1) return found;

  CandidateTable merged{{0}, {}};
  for (std::size_t query = 0; query < queries.size();) {
    for (const int charge : charges) {
      for (const Candidate& candidate : found.of(query++)) {
        if (index_.family(index_.series(candidate)).charge == charge) merged.candidates.push_back(candidate);
      }
    }
    merged.offsets.push_back(static_cast<Index>(merged.candidates.size()));
  }
  return merged;
}

}  // namespace icrx
