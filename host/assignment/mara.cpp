#include "host/assignment/mara.hpp"

#include <tbb/parallel_for.h>

#include <tuple>

#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

// Of the monoisotopic candidates within the tolerance, the one with the fewest heteroatoms, and then the
// nearest.
const Candidate* simplest_within(std::span<const Candidate> candidates, double tolerance_ppm,
                                 const FormulaIndex& index) {
  const auto rank = [&](const Candidate& c) {
    return std::pair{index.family(index.series(c)).heteroatom_count, std::abs(c.error_ppm)};
  };
  const Candidate* best = nullptr;
  for (const Candidate& candidate : candidates) {
    const Series& series = index.series(candidate);
    if (series.carbon13 != 0 || series.label != 0 || std::abs(candidate.error_ppm) > tolerance_ppm) continue;
    if (best == nullptr || rank(candidate) < rank(*best)) best = &candidate;
  }
  return best;
}

}  // namespace

Assignments assign_by_mass_remainder(const PeakSearch& search) {
  constexpr std::size_t kPeaksPerBlock = 2048;
  // Two equal ions that just merge put their centroid about this far from either.
  constexpr double kShiftPerFwhm = 0.25;
  const std::span<const Peak> peaks = search.peaks();
  const auto narrow_ppm = [&](const Peak& peak) {
    return search.given_tolerance_ppm().value_or(2 * search.sigma_ppm(peak));
  };
  const auto wide_ppm = [&](const Peak& peak) {
    return narrow_ppm(peak) + ((peak.flags & kNoWidth) != 0 ? 0 : kShiftPerFwhm * peak.fwhm_ppm());
  };
  Assignments assignments(peaks.size());
  tbb::parallel_for(std::size_t{0}, peaks.size(), kPeaksPerBlock, [&](std::size_t first) {
    const auto own = peaks.subspan(first, std::min(kPeaksPerBlock, peaks.size() - first));
    const CandidateTable table = search.candidates(own, values_of(own, wide_ppm));
    for (std::size_t n = 0; n < own.size(); ++n) {
      const Candidate* best = simplest_within(table.of(n), narrow_ppm(own[n]), search.index());
      if (best == nullptr) best = simplest_within(table.of(n), wide_ppm(own[n]), search.index());
      if (best != nullptr) assignments[first + n] = Assignment{search.index().formula(*best)};
    }
  });
  return assignments;
}

}  // namespace icrx
