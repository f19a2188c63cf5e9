#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/team.hpp"

namespace icrx {

// A slowly varying quantity with one value at the centre of each block of spectrum points.
struct BlockCurve {
  const float* values;
  Index count;
  Index block_points;

  [[nodiscard]] ICRX_HD float at(Index point) const {
    const Index from_first_centre = std::max(point - block_points / 2, 0);
    const Index left = std::min(from_first_centre / block_points, count - 1);
    const Index right = std::min(left + 1, count - 1);
    const float share =
        static_cast<float>(from_first_centre - left * block_points) / static_cast<float>(block_points);
    return values[left] + share * (values[right] - values[left]);
  }
};

inline constexpr Index kSamplesPerNoiseCell = 64;
inline constexpr Index kCellsPerNoiseBlock = 128;

// The variance in one short cell, from second differences so that a rolling baseline does not count.
struct MeasureCellVariance {
  const float* spectrum;
  float* variances;
  Index points;
  Index stride;                   // half a line width; noise four strides apart is independent
  float* mean_squares = nullptr;  // if they are wanted too

  static constexpr Index kLagStrides = 4;
  using Scratch = std::array<float, kSamplesPerNoiseCell + 2 * kLagStrides>;

  template <class Team>
  ICRX_HD void operator()(Index cell, Team team, Scratch& scratch) const {
    const Index lag = kLagStrides * stride;
    const Index first = std::max(cell * kSamplesPerNoiseCell * stride, lag);
    const Index end = std::min((cell + 1) * kSamplesPerNoiseCell * stride, points - lag);
    const Index count = divide_rounding_up(std::max(end - first, 0), stride);
    if (count > 0) team.gather(spectrum + first - lag, stride, count + 2 * kLagStrides, scratch.data());
    const float* samples = scratch.data() + kLagStrides;
    const auto bend_at = [&](Index n) {
      return square(samples[n - kLagStrides] - 2 * samples[n] + samples[n + kLagStrides]);
    };
    constexpr auto kLanes = static_cast<Index>(Team::kVectorLanes);
    std::array<float, Team::kVectorLanes> sums{};
    std::array<float, Team::kVectorLanes> squares{};
    Index n = kLanes * team.rank();
    for (; n + kLanes <= count; n += kLanes * Team::kSize) {
      ICRX_KEEP_LOOP
      for (std::size_t lane = 0; lane < sums.size(); ++lane) {
        sums[lane] += bend_at(n + static_cast<Index>(lane));
        squares[lane] += square(samples[n + static_cast<Index>(lane)]);
      }
    }
    for (; n < count; ++n) sums[0] += bend_at(n);
    const float sum = team.sum(add_lanes(sums));
    if (team.leads()) variances[cell] = sum / (6 * static_cast<float>(std::max(count, 1)));
    if (mean_squares == nullptr) return;
    const float square_sum = team.sum(add_lanes(squares));
    if (team.leads()) mean_squares[cell] = square_sum / kSamplesPerNoiseCell;
  }
};

// The noise of one block: the mean of its quiet cells, which is right even if most cells hold peaks.
struct EstimateNoise {
  const float* variances;
  float* noise;
  Index cells;
  Index blocks;
  float spread_per_sigma;  // how much the spectrum of unit noise varies: 1, or less for a magnitude

  using Scratch = NoScratch;

  template <class Team>
  ICRX_HD void operator()(Index block, Team team, Scratch& /*none*/) const {
    const Index first = block * kCellsPerNoiseBlock;
    const Index end = block + 1 == blocks ? cells : first + kCellsPerNoiseBlock;
    constexpr float kQuietLimit = 1.8F;  // nearly three standard deviations of a cell's variance
    constexpr float kTruncationBias = 0.98F;
    float level = lower_quintile(team, first, end);
    for (int round = 0; round < 3; ++round) level = mean_up_to(team, kQuietLimit * level, first, end);
    if (team.leads()) noise[block] = std::sqrt(level / kTruncationBias) / spread_per_sigma;
  }

  template <class Team>
  [[nodiscard]] ICRX_HD float mean_up_to(Team team, float limit, Index first, Index end) const {
    float sum = 0;
    Index count = 0;
    for (Index i = first + team.rank(); i < end; i += Team::kSize) {
      sum += variances[i] <= limit ? variances[i] : 0.0F;
      count += variances[i] <= limit ? 1 : 0;
    }
    return team.sum(sum) / static_cast<float>(std::max(team.sum(count), 1));
  }

  // By bisection of the logarithm, which needs no scratch memory. Errs upward by less than 3%.
  template <class Team>
  [[nodiscard]] ICRX_HD float lower_quintile(Team team, Index first, Index end) const {
    float high = 0;
    for (Index i = first + team.rank(); i < end; i += Team::kSize) high = std::max(high, variances[i]);
    high = team.most(high);
    float factor = 1e-9F;
    for (int round = 0; round < 11; ++round, factor = std::sqrt(factor)) {
      Index below = 0;
      for (Index i = first + team.rank(); i < end; i += Team::kSize)
        below += variances[i] <= high * factor ? 1 : 0;
      if (5 * team.sum(below) > end - first) high *= factor;
    }
    return high;
  }
};

}  // namespace icrx
