#include "host/science/calibration/offset_path.hpp"

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

// Members of one series are wrong together, so their votes are far from independent.
constexpr double kVoteWeight = 0.25;

// Lists are often calibrated already, and then the offset is the electron's, of either sign.
double log_prior(double offset_ppm, double mz) {
  constexpr double kUsualErrorPpm = 6;
  constexpr double kCalibratedErrorPpm = 0.4;
  constexpr double kOddsOfCalibrated = 3;
  constexpr double kNegligibleSigmas = 4;
  const double z = (std::abs(offset_ppm) - da_to_ppm(kElectronDa, mz)) / kCalibratedErrorPpm;
  return (std::abs(z) < kNegligibleSigmas ? std::log1p(kOddsOfCalibrated * std::exp(-z * z / 2)) : 0) -
         square(offset_ppm / kUsualErrorPpm) / 2;
}

}  // namespace

void fit_physical_line(std::span<MzInterval> intervals) {
  constexpr std::size_t kLeastIntervals = 5;
  constexpr long kStride = 4;      // grid steps between the lines that are tried
  constexpr long kSlack = 5;       // grid steps by which an interval may miss the line
  constexpr long kSteepest = 150;  // grid steps between the middle and either end
  constexpr auto kCount = static_cast<long>(OffsetGrid::kCount);
  if (intervals.size() < kLeastIntervals) return;
  std::vector<std::vector<double>> scores;
  for (const MzInterval& interval : intervals) {
    std::vector<double>& own = scores.emplace_back(OffsetGrid::kCount);
    for (long i = 0; i < kCount; ++i) {
      const double best = *std::max_element(interval.log_odds.begin() + std::max(i - kSlack, 0L),
                                            interval.log_odds.begin() + std::min(i + kSlack + 1, kCount));
      own[static_cast<std::size_t>(i)] =
          kVoteWeight * std::max(best, 0.0) +
          log_prior(OffsetGrid::ppm(static_cast<std::size_t>(i)), interval.centre_mz);
    }
  }
  const MzRange range{intervals.front().centre_mz, intervals.back().centre_mz};
  double best_score = -HUGE_VAL;
  std::vector<long> steps(intervals.size());
  for (const double electron_da : {-kElectronDa, kElectronDa}) {
    for (long rise = -kSteepest; rise <= kSteepest; rise += kStride) {
      for (std::size_t z = 0; z < intervals.size(); ++z) {
        steps[z] = std::lround(2 * static_cast<double>(rise) * (intervals[z].centre_mz - range.centre()) /
                                   range.width() +
                               da_to_ppm(electron_da, intervals[z].centre_mz) / OffsetGrid::kStepPpm);
      }
      for (long level = 0; level < kCount; level += kStride) {
        const auto place = [&](std::size_t z) {
          return static_cast<std::size_t>(std::clamp(level + steps[z], 0L, kCount - 1));
        };
        double score = 0;
        for (std::size_t z = 0; z < intervals.size(); ++z) score += scores[z][place(z)];
        if (score <= best_score) continue;
        best_score = score;
        for (std::size_t z = 0; z < intervals.size(); ++z)
          intervals[z].physical_ppm = OffsetGrid::ppm(place(z));
      }
    }
  }
}

// The Viterbi algorithm.
std::vector<std::size_t> likeliest_offsets(const std::vector<MzInterval>& intervals) {
  constexpr double kWalkPpm = 0.25;     // by which real spectra miss their physical line
  constexpr double kFarthestWalk = 12;  // in units of that
  constexpr auto kCount = static_cast<long>(OffsetGrid::kCount);
  const auto step_cost = [&](std::size_t z, long steps) {
    return z == 0 ? 0
                  : square((OffsetGrid::kStepPpm * static_cast<double>(steps) - intervals[z].step_ppm) /
                           intervals[z].step_sigma_ppm) /
                        2;
  };
  // Before each interval, and after the last.
  std::vector<std::vector<double>> scores(intervals.size() + 1, std::vector<double>(OffsetGrid::kCount));
  const auto best_of = [](const std::vector<double>& values) {
    return std::max_element(values.begin(), values.end()) - values.begin();
  };
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    // A step is tried from within its reach, and from the best place so far however far that is.
    const double* from = scores[z].data();
    double* next = scores[z + 1].data();
    const long best = best_of(scores[z]);
    for (long to = 0; to < kCount; ++to) next[to] = from[best] - step_cost(z, to - best);
    const long usual = std::lround(intervals[z].step_ppm / OffsetGrid::kStepPpm);
    const long reach =
        std::min(std::lround(8 * intervals[z].step_sigma_ppm / OffsetGrid::kStepPpm) + 1, 2 * kCount);
    for (long steps = usual - reach; steps <= usual + reach; ++steps) {
      const double cost = step_cost(z, steps);
      for (long to = std::max(steps, 0L); to < std::min(kCount + steps, kCount); ++to)
        next[to] = greater(from[to - steps] - cost, next[to]);
    }
    for (std::size_t to = 0; to < OffsetGrid::kCount; ++to) {
      const double walk =
          intervals[z].physical_ppm ? (OffsetGrid::ppm(to) - *intervals[z].physical_ppm) / kWalkPpm : 0;
      next[to] += kVoteWeight * intervals[z].log_odds[to] +
                  log_prior(OffsetGrid::ppm(to), intervals[z].centre_mz) - square(walk) / 2;
      if (std::abs(walk) > kFarthestWalk) next[to] = -HUGE_VAL;
    }
  }
  std::vector<std::size_t> path(intervals.size());
  long at = best_of(scores.back());
  for (std::size_t z = intervals.size(); z-- > 0; at = best_of(scores[z])) {
    path[z] = static_cast<std::size_t>(at);
    for (long from = 0; from < kCount; ++from)
      scores[z][static_cast<std::size_t>(from)] -= step_cost(z, at - from);
  }
  return path;
}

}  // namespace icrx
