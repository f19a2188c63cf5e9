#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/noise.hpp"

namespace icrx {

// The level that most points around one block lie at: a mean that is clipped ever more tightly, down to
// the noise. Peaks and their negative lobes both drop out, so it holds inside dense clusters.
struct EstimateBaseline {
  const float* spectrum;
  float* levels;
  BlockCurve noise;
  Index points;
  Index block_points;
  Index stride;
  const float* mean_squares =
      nullptr;  // of the noise cells; with them, a stretch of plain noise gets no level
  Index cells = 0;

  static constexpr Index kMaxSamples = 128;
  static constexpr float kOutOfReach = 1e30F;
  // The reach shrinks each round to kReachSpreads of the samples within it, down to its tightest.
  static constexpr int kMostRounds = 16;
  static constexpr float kTightestSigmas = 2;
  static constexpr float kReachSpreads = 1.4F;
  // As shares of the tightest reach: a spread a tenth above the noise, and a step that no longer matters.
  static constexpr float kSpreadOfNoise = 0.55F;
  static constexpr float kSettledShift = 0.03F;
  using Scratch = std::array<float, kMaxSamples>;

  template <class Team>
  ICRX_HD ICRX_INLINE void operator()(Index block, Team team, Scratch& samples) const {
    const Index centre = block * block_points + block_points / 2;
    const float sigma = noise.at(centre);
    const float share = mean_squares == nullptr ? 1 : share_needed(centre, sigma);
    if (!(share > 0)) {
      if (team.leads()) levels[block] = 0;
      return;
    }
    const Index first = std::max(centre - block_points, 0);
    const Index end = std::min(centre + block_points, points);
    const Index step = std::max(stride, divide_rounding_up(end - first, kMaxSamples));
    auto sample_count = static_cast<std::size_t>(divide_rounding_up(end - first, step));
    team.gather(spectrum + first, step, static_cast<Index>(sample_count), samples.data());
    if constexpr (Team::kVectorLanes > 1) {
      while (sample_count % Team::kVectorLanes != 0) samples[sample_count++] = kOutOfReach;
    }

    const float tightest = kTightestSigmas * sigma;
    float level = 0;
    float reach = kOutOfReach / 4;
    for (int round = 0; round < kMostRounds; ++round) {
      const auto [count, sum, sum_of_squares] = moments_within(team, samples, sample_count, level, reach);
      if (!(count > 0.5F)) break;
      const float shift = sum / count;
      const float spread = std::sqrt(std::max(sum_of_squares / count - shift * shift, 0.0F));
      level += shift;
      const bool only_noise = round == 0 && spread < kSpreadOfNoise * tightest;
      if (only_noise || (reach <= tightest && std::fabs(shift) < kSettledShift * tightest)) break;
      reach = std::max(kReachSpreads * spread, tightest);
    }
    if (team.leads()) levels[block] = share * level;
  }

  // Rises from 0 to 1 as the cells around the point pass what noise alone gives.
  [[nodiscard]] ICRX_HD float share_needed(Index point, float sigma) const {
    constexpr float kQuietLimit = 1.6F;
    constexpr float kRamp = 0.2F;
    const Index left = std::min(std::max(point / (kSamplesPerNoiseCell / 2 * stride) - 1, 0) / 2, cells - 1);
    const float most = std::max(mean_squares[left], mean_squares[std::min(left + 1, cells - 1)]);
    return std::min((most - kQuietLimit * sigma * sigma) / (kRamp * sigma * sigma + 1e-30F), 1.0F);
  }

  // The edge of the reach is soft, so that rounding cannot make the level jump. Each lane has sums of its
  // own, so that they vectorise, and add up alike on every processor.
  template <class Team>
  [[nodiscard]] ICRX_HD ICRX_INLINE static std::array<float, 3> moments_within(Team team,
                                                                               const Scratch& samples,
                                                                               std::size_t count, float level,
                                                                               float reach) {
    constexpr std::size_t kLanes = Team::kVectorLanes;
    const float steepness = 3 / (reach + 1e-20F);
    std::array<float, kLanes> weights{};
    std::array<float, kLanes> sums{};
    std::array<float, kLanes> squares{};
    for (std::size_t first = kLanes * static_cast<std::size_t>(team.rank()); first < count;
         first += kLanes * Team::kSize) {
      ICRX_KEEP_LOOP
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const float offset = samples[first + lane] - level;
        const float ramp = 0.5F + (reach - std::fabs(offset)) * steepness;
        const float weight = ramp < 0 ? 0 : (ramp > 1 ? 1 : ramp);
        weights[lane] += weight;
        sums[lane] += weight * offset;
        squares[lane] += weight * offset * offset;
      }
    }
    return {team.sum(add_lanes(weights)), team.sum(add_lanes(sums)), team.sum(add_lanes(squares))};
  }
};

// One call per block.
struct SubtractBaseline {
  float* spectrum;
  BlockCurve baseline;
  Index points;

  using Scratch = NoScratch;

  template <class Team>
  ICRX_HD ICRX_INLINE void operator()(Index block, Team team, Scratch& /*none*/) const {
    // From one block centre to the next the baseline is a straight line.
    const Index size = baseline.block_points;
    const Index centre = block * size + size / 2;
    const float level = baseline.values[block];
    const float next_level = baseline.values[std::min(block + 1, baseline.count - 1)];
    // The roll around tall ions is 0 in most of a wide band.
    if (level == 0 && next_level == 0) return;
    const float slope = (next_level - level) / static_cast<float>(size);
    const Index end = std::min(centre + size, points);
    for (Index i = (block == 0 ? 0 : centre) + team.rank(); i < end; i += Team::kSize) {
      spectrum[i] -= level + slope * static_cast<float>(std::max(i - centre, 0));
    }
  }
};

}  // namespace icrx
