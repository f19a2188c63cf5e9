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

void fit_physical_line(std::span<Zone> zones) {
  constexpr std::size_t kLeastZones = 5;
  constexpr long kStride = 4;      // grid steps between the lines that are tried
  constexpr long kSlack = 5;       // grid steps by which a zone may miss the line
  constexpr long kSteepest = 150;  // grid steps between the middle and either end
  constexpr auto kCount = static_cast<long>(OffsetGrid::kCount);
  if (zones.size() < kLeastZones) return;
  std::vector<std::vector<double>> scores;
  for (const Zone& zone : zones) {
    std::vector<double>& own = scores.emplace_back(OffsetGrid::kCount);
    for (long i = 0; i < kCount; ++i) {
      const double best = *std::max_element(zone.log_odds.begin() + std::max(i - kSlack, 0L),
                                            zone.log_odds.begin() + std::min(i + kSlack + 1, kCount));
      own[static_cast<std::size_t>(i)] =
          kVoteWeight * std::max(best, 0.0) +
          log_prior(OffsetGrid::ppm(static_cast<std::size_t>(i)), zone.centre_mz);
    }
  }
  const MzRange range{zones.front().centre_mz, zones.back().centre_mz};
  double best_score = -HUGE_VAL;
  std::vector<long> steps(zones.size());
  for (const double electron_da : {-kElectronDa, kElectronDa}) {
    for (long rise = -kSteepest; rise <= kSteepest; rise += kStride) {
      for (std::size_t z = 0; z < zones.size(); ++z) {
        steps[z] = std::lround(2 * static_cast<double>(rise) * (zones[z].centre_mz - range.centre()) /
                                   range.width() +
                               da_to_ppm(electron_da, zones[z].centre_mz) / OffsetGrid::kStepPpm);
      }
      for (long level = 0; level < kCount; level += kStride) {
        const auto place = [&](std::size_t z) {
          return static_cast<std::size_t>(std::clamp(level + steps[z], 0L, kCount - 1));
        };
        double score = 0;
        for (std::size_t z = 0; z < zones.size(); ++z) score += scores[z][place(z)];
        if (score <= best_score) continue;
        best_score = score;
        for (std::size_t z = 0; z < zones.size(); ++z) zones[z].physical_ppm = OffsetGrid::ppm(place(z));
      }
    }
  }
}

std::vector<std::size_t> likeliest_offsets(const std::vector<Zone>& zones) {
  constexpr double kWalkPpm = 0.25;     // by which real spectra miss their physical line
  constexpr double kFarthestWalk = 12;  // in units of that
  constexpr std::size_t kCount = OffsetGrid::kCount;

  // The Viterbi algorithm.
  std::vector<double> scores(kCount);
  std::vector<std::vector<std::size_t>> came_from(zones.size(), std::vector<std::size_t>(kCount));
  std::vector<double> step_cost(2 * kCount);
  for (std::size_t z = 0; z < zones.size(); ++z) {
    for (std::size_t d = 0; d < step_cost.size() && z > 0; ++d) {
      const double step_ppm = OffsetGrid::ppm(d) - OffsetGrid::ppm(kCount);
      step_cost[d] = square((step_ppm - zones[z].step_ppm) / zones[z].step_sigma_ppm) / 2;
    }
    // A step is tried from within its reach, and from the best place so far however far that is.
    const auto best =
        static_cast<std::size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
    const auto step = std::lround(zones[z].step_ppm / OffsetGrid::kStepPpm);
    const auto reach = std::lround(8 * zones[z].step_sigma_ppm / OffsetGrid::kStepPpm) + 1;
    std::vector<double> next(kCount, -HUGE_VAL);
    for (std::size_t to = 0; to < kCount; ++to) {
      const double walk =
          zones[z].physical_ppm ? (OffsetGrid::ppm(to) - *zones[z].physical_ppm) / kWalkPpm : 0;
      if (std::abs(walk) > kFarthestWalk) continue;
      const auto place = [&](long offset) {
        return static_cast<std::size_t>(std::clamp<long>(static_cast<long>(to) - step + offset, 0, kCount));
      };
      double most = scores[best] - step_cost[kCount + to - best];
      std::size_t origin = best;
      for (std::size_t from = place(-reach), end = place(reach); from < end; ++from) {
        const double score = scores[from] - step_cost[kCount + to - from];
        origin = score > most ? from : origin;
        most = std::max(score, most);
      }
      came_from[z][to] = origin;
      next[to] =
          most + kVoteWeight * zones[z].log_odds[to] + log_prior(OffsetGrid::ppm(to), zones[z].centre_mz);
      next[to] -= square(walk) / 2;
    }
    scores = std::move(next);
  }
  std::vector<std::size_t> path(zones.size());
  auto at = static_cast<std::size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  for (std::size_t z = zones.size(); z-- > 0; at = came_from[z][at]) path[z] = at;
  return path;
}

}  // namespace icrx
