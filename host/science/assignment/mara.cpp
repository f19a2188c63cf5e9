#include "host/science/assignment/mara.hpp"

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Of the candidates within the tolerance, the one with the fewest heteroatoms, and then the nearest.
const Formula* simplest_within(const Peak& peak, const std::vector<Formula>& candidates,
                               double tolerance_ppm) {
  const auto rank = [&](const Formula& formula) {
    return std::pair{heteroatom_count(formula.neutral), std::abs(error_ppm(peak, formula))};
  };
  const Formula* best = nullptr;
  for (const Formula& candidate : candidates) {
    if (rank(candidate).second <= tolerance_ppm && (best == nullptr || rank(candidate) < rank(*best)))
      best = &candidate;
  }
  return best;
}

}  // namespace

Assignments assign_by_mass_remainder(const PeakSearch& search) {
  constexpr std::size_t kPeaksPerBlock = 2048;
  // Two equal ions that just merge put their centroid about this far from either.
  constexpr double kShiftPerFwhm = 0.25;
  constexpr double kNarrowSigmas = 3;
  const std::span<const Peak> peaks = search.peaks();
  const auto narrow_ppm = [&](std::size_t i) {
    return search.given_tolerance_ppm().value_or(kNarrowSigmas * search.sigma_ppm(i));
  };
  const auto wide_ppm = [&](std::size_t i) {
    return narrow_ppm(i) + ((peaks[i].flags & kNoWidth) != 0 ? 0 : kShiftPerFwhm * peaks[i].fwhm_ppm());
  };
  const std::vector<std::size_t> ions = tallest_positions(peaks, peaks.size());
  const HeavyAtoms monoisotopic;
  Assignments assignments(peaks.size());
  for_each_step_in_parallel(ions.size(), kPeaksPerBlock, [&](std::size_t first) {
    const auto own = std::span{ions}.subspan(first, std::min(kPeaksPerBlock, ions.size() - first));
    const auto candidates = search.formulas(own, values_of(own, wide_ppm), {&monoisotopic, 1});
    for (std::size_t n = 0; n < own.size(); ++n) {
      const Formula* best = simplest_within(peaks[own[n]], candidates[n], narrow_ppm(own[n]));
      if (best == nullptr) best = simplest_within(peaks[own[n]], candidates[n], wide_ppm(own[n]));
      if (best != nullptr) assignments[own[n]] = Assignment{*best};
    }
  });
  return assignments;
}

}  // namespace icrx
