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

  ICRX_HD void operator()(Index block) const {
    const Index centre = block * block_points + block_points / 2;
    const Index first = std::max(centre - block_points, 0);
    const Index end = std::min(centre + block_points, points);
    const Index step = std::max(stride, divide_rounding_up(end - first, kMaxSamples));
    Samples samples;
    std::size_t sample_count = 0;
    for (Index i = first; i < end; i += step) samples[sample_count++] = spectrum[i];
    while (sample_count % kLanes != 0) samples[sample_count++] = kOutOfReach;

    const float tightest = 2 * noise.at(centre);
    float level = 0;
    float reach = kOutOfReach / 4;
    for (int round = 0; round < 16; ++round) {
      const auto [count, sum, sum_of_squares] = moments_within(samples, sample_count, level, reach);
      if (!(count > 0.5F)) break;
      const float shift = sum / count;
      const float spread = std::sqrt(std::max(sum_of_squares / count - shift * shift, 0.0F));
      level += shift;
      const bool only_noise = round == 0 && spread < 0.55F * tightest;
      if (only_noise || (reach <= tightest && std::fabs(shift) < 0.03F * tightest)) break;
      reach = std::max(1.4F * spread, tightest);
    }
    levels[block] = level;
  }

  static constexpr Index kMaxSamples = 128;
  static constexpr std::size_t kLanes = 8;
  static constexpr float kOutOfReach = 1e30F;
  using Samples = std::array<float, kMaxSamples>;

  // The edge of the reach is soft, so that rounding cannot make the level jump. Each lane has sums of its
  // own, so that they vectorise, and add up alike on every processor.
  [[nodiscard]] ICRX_HD static std::array<float, 3> moments_within(const Samples& samples, std::size_t count,
                                                                   float level, float reach) {
    const float steepness = 3 / (reach + 1e-20F);
    std::array<std::array<float, kLanes>, 3> sums{};
    for (std::size_t first = 0; first < count; first += kLanes) {
      ICRX_KEEP_LOOP
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const float offset = samples[first + lane] - level;
        const float ramp = 0.5F + (reach - std::fabs(offset)) * steepness;
        const float weight = ramp < 0 ? 0 : (ramp > 1 ? 1 : ramp);
        sums[0][lane] += weight;
        sums[1][lane] += weight * offset;
        sums[2][lane] += weight * offset * offset;
      }
    }
    const auto total = [](const std::array<float, kLanes>& s) {
      return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
    };
    return {total(sums[0]), total(sums[1]), total(sums[2])};
  }
};

// One call per block.
struct SubtractBaseline {
  float* spectrum;
  BlockCurve baseline;
  Index points;

  ICRX_HD void operator()(Index block) const {
    // From one block centre to the next the baseline is a straight line.
    const Index size = baseline.block_points;
    const Index centre = block * size + size / 2;
    const float level = baseline.values[block];
    const float slope = (baseline.at(centre + size) - level) / static_cast<float>(size);
    const Index end = std::min(centre + size, points);
    for (Index i = block == 0 ? 0 : centre; i < end; ++i) {
      spectrum[i] -= level + slope * static_cast<float>(std::max(i - centre, 0));
    }
  }
};

}  // namespace icrx
