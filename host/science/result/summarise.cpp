#include "host/science/result/summarise.hpp"

#include "host/science/result/stitched_profile.hpp"
#include "host/science/scans/feature_rows.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The calibrants were chosen for fitting well, so only the assigned peaks show the error that a user gets.
void measure_errors_by_segment(RunResult& result) {
  // The count and the sum of squares, by segment.
  using Sums = std::vector<std::pair<double, double>>;
  const std::vector<Sums> parts =
      parts_in_parallel<Sums>(result.peaks.size(), [&](Sums& sums, std::size_t i) {
        sums.resize(result.segments.size());
        const std::optional<Assignment>& own = result.assigned.assignments[i];
        if (!own) return;
        auto& [count, squares] = sums[static_cast<std::size_t>(result.peaks[i].segment)];
        count += 1;
        squares += square(error_ppm(result.peaks[i], own->formula));
      });
  for (std::size_t s = 0; s < result.segments.size(); ++s) {
    double count = 0;
    double squares = 0;
    for (const Sums& sums : parts) {
      count += sums[s].first;
      squares += sums[s].second;
    }
    if (count > 0) result.segments[s].rms_ppm = std::sqrt(squares / count);
  }
}

IsotopeCounts most_isotopes_in(const Assignments& assignments) {
  IsotopeCounts most{};
  for (const std::optional<Assignment>& own : assignments) {
    for (std::size_t i = 0; own && own->formula.is_isotopologue && i < most.size(); ++i)
      most[i] = std::max(most[i], own->formula.isotopes[i]);
  }
  return most;
}

}  // namespace

void summarise(RunResult& result) {
  measure_errors_by_segment(result);
  if (result.scan_run) expand_to_features(*result.scan_run, result.peaks, result.assigned);
  const Assignments& assignments = result.assigned.assignments;
  run_side_by_side(
      {[&] { result.isotope_limits = isotope_limits(result.chemistry, most_isotopes_in(assignments)); },
       [&] { result.lines = calibrated_lines(result); },
       [&] { result.figures = figures_of_merit(result.peaks, assignments); },
       [&] { result.composition = mean_composition(result.peaks, assignments); },
       [&] {
         result.classes = class_distributions(result.peaks, assignments, result.chemistry.space.ions);
       }});
}

}  // namespace icrx
