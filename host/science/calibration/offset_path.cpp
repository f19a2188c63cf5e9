#include "host/science/calibration/offset_path.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Members of one series are wrong together, so their votes are far from independent.
constexpr double kVoteWeight = 0.25;
constexpr double kStepSigmas = 2.5;

}  // namespace

double OffsetStep::cost(double from_ppm, double to_ppm) const {
  // The votes of many intervals would pay for any step to a commoner class, such as from sodium adducts to
  // protonated ions. So one that the spacings rule out is taken only if there is no other way.
  constexpr double kCostOfRuledOut = 1e4;
  constexpr double kRoundingPpm = 0.15;
  const double miss_ppm = std::abs(to_ppm - kept * from_ppm - added_ppm);
  return square(miss_ppm / sigma_ppm) / 2 +
         (miss_ppm > kStepSigmas * sigma_ppm + kRoundingPpm ? kCostOfRuledOut : 0);
}

std::vector<OffsetStep> steps_between(std::span<const MzInterval> intervals, const Spacings& spacings,
                                      std::span<const std::optional<double>> seams_ppm) {
  // Within one spectrum the error drifts by at most about 10 ppm per doubling of m/z.
  constexpr double kDriftPpmPerLog = 6;
  constexpr double kLeastDriftPpm = 0.08;
  constexpr double kUnlinkedStepPpm = 2;
  constexpr double kMarginDa = 4;
  std::vector<OffsetStep> steps(intervals.size());
  for_each_in_parallel(std::ssize(intervals) - 1, [&](std::ptrdiff_t n) {
    const auto z = static_cast<std::size_t>(n);
    const MzInterval& from = intervals[z];
    const MzInterval& to = intervals[z + 1];
    const std::optional<double> seam_ppm =
        from.segment == to.segment ? 0
                                   : (from.segment + 1 == to.segment ? seams_ppm[to.segment] : std::nullopt);
    const double least_ppm = seam_ppm ? kLeastDriftPpm : kUnlinkedStepPpm;
    const double growth = 1 - from.centre_mz / to.centre_mz;
    const auto [low, high] = std::minmax(from.centre_mz, to.centre_mz);
    // Spacings are too long by the offset plus its drift.
    const PpmEstimate excess = spacings.excess_within(MzRange{low, high}.widened(kMarginDa));
    const double trust = 1 / (1 + square(excess.sigma_ppm / kDriftPpmPerLog));
    steps[z + 1] = {1 - trust * growth, seam_ppm.value_or(0) + trust * growth * excess.ppm,
                    in_quadrature(least_ppm, kDriftPpmPerLog * growth * std::sqrt(1 - trust))};
  });
  return steps;
}

// The Viterbi algorithm.
std::vector<double> likeliest_offsets(std::span<const MzInterval> intervals,
                                      std::span<const OffsetStep> steps) {
  constexpr double kWalkPpm = 0.25;     // by which real spectra miss their guide
  constexpr double kFarthestWalk = 12;  // in units of that
  constexpr double kSigmasInReach = 3;
  const auto best_of = [](const std::vector<double>& values) {
    return static_cast<std::size_t>(std::max_element(values.begin(), values.end()) - values.begin());
  };
  const OffsetGrid grid = intervals.front().grid();
  const auto place = [&](double ppm) {
    return static_cast<std::size_t>(std::clamp(grid.position(ppm), 0.0, double{OffsetGrid::kCount}));
  };
  std::vector<std::vector<double>> scores(intervals.size(),
                                          std::vector<double>(OffsetGrid::kCount, -HUGE_VAL));
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    const OffsetStep& step = steps[z];
    const std::size_t best = z > 0 ? best_of(scores[z - 1]) : 0;
    for (std::size_t to = 0; to < OffsetGrid::kCount; ++to) {
      const double to_ppm = grid.ppm(to);
      const double walk = (to_ppm - intervals[z].guide_ppm.value_or(to_ppm)) / kWalkPpm;
      if (std::abs(walk) > kFarthestWalk) continue;
      double arrival = 0;
      if (z > 0) {
        // A step is tried from within its reach, and from the best place so far however far that is.
        const double* before = scores[z - 1].data();
        arrival = before[best] - step.cost(grid.ppm(best), to_ppm);
        const double centre_ppm = (to_ppm - step.added_ppm) / step.kept;
        const double sigma_ppm = step.sigma_ppm / step.kept;
        const double curvature = 0.5 / square(sigma_ppm);
        const std::size_t end = place(centre_ppm + kStepSigmas * sigma_ppm + grid.step_ppm());
        for (std::size_t from = place(centre_ppm - kStepSigmas * sigma_ppm); from < end; ++from)
          arrival = greater(before[from] - curvature * square(grid.ppm(from) - centre_ppm), arrival);
      }
      scores[z][to] = arrival + kVoteWeight * intervals[z].log_odds[to] -
                      (square(kSigmasInReach * to_ppm / grid.reach_ppm) + square(walk)) / 2;
    }
  }
  std::vector<double> path(intervals.size());
  for (std::size_t z = intervals.size(); z-- > 0;) {
    path[z] = grid.ppm(best_of(scores[z]));
    for (std::size_t from = 0; from < OffsetGrid::kCount && z > 0; ++from)
      scores[z - 1][from] -= steps[z].cost(grid.ppm(from), path[z]);
  }
  return path;
}

}  // namespace icrx
