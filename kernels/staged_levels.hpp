#pragma once

#include <algorithm>
#include <span>

#include "kernels/baseline.hpp"

namespace icrx {

// A team's kernel, with teams or without.
template <class Executor, class Kernel>
void for_each_in_teams_if(bool is_worth_it, Executor& executor, Index count, const Kernel& kernel) {
  if (is_worth_it) {
    executor.for_each_team(count, kernel);
  } else {
    executor.for_each(count, Unshared<Kernel>{kernel});
  }
}

// The noise and the baseline of a spectrum, on any Executor (see staged_processor.hpp).
template <class Executor>
class StagedLevels {
 public:
  explicit StagedLevels(Executor& executor) : executor_(executor) {}

  void look_at(float* spectrum, Index points) {
    spectrum_ = spectrum;
    points_ = points;
  }

  // Valid until the next estimate.
  [[nodiscard]] const BlockCurve& noise() const { return noise_; }

  void estimate_noise(Index stride, float spread_per_sigma) {
    const Index cells = std::max(points_ / (kSamplesPerNoiseCell * stride), 1);
    const Index blocks = std::max(cells / kCellsPerNoiseBlock, 1);
    variances_.reserve(cells);
    noise_levels_.reserve(blocks);
    executor_.for_each_team(cells, MeasureCellVariance{spectrum_, variances_.data(), points_, stride});
    executor_.for_each_team(
        blocks, EstimateNoise{variances_.data(), noise_levels_.data(), cells, blocks, spread_per_sigma});
    noise_ = {noise_levels_.data(), blocks, kCellsPerNoiseBlock * kSamplesPerNoiseCell * stride};
  }

  void subtract_known_baseline(std::span<const float> levels, Index block_points) {
    executor_.upload(levels, baseline_levels_);
    subtract_baseline(block_points);
  }

  // Requires the noise.
  void remove_baseline(Index block_points, Index stride) {
    const Index blocks = divide_rounding_up(points_, block_points);
    baseline_levels_.reserve(blocks);
    executor_.for_each_team(
        blocks, EstimateBaseline{spectrum_, baseline_levels_.data(), noise_, points_, block_points, stride});
    subtract_baseline(block_points);
  }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  void subtract_baseline(Index block_points) {
    const Index blocks = divide_rounding_up(points_, block_points);
    const BlockCurve baseline{baseline_levels_.data(), blocks, block_points};
    constexpr Index kLeastPointsForTeams = 8;
    for_each_in_teams_if(block_points >= kLeastPointsForTeams, executor_, blocks,
                         SubtractBaseline{spectrum_, baseline, points_});
  }

  Executor& executor_;
  float* spectrum_ = nullptr;
  Index points_ = 0;
  BlockCurve noise_{};
  Buffer<float> variances_;
  Buffer<float> noise_levels_;
  Buffer<float> baseline_levels_;
};

}  // namespace icrx
