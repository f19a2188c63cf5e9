#pragma once

#include <algorithm>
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
    const float tightest = 2 * noise.at(centre);
    float level = 0;
    float reach = INFINITY;
    for (int round = 0; round < 16; ++round) {
      float sum = 0;
      float sum_of_squares = 0;
      Index count = 0;
      for (Index i = first; i < end; i += stride) {
        const float offset = spectrum[i] - level;
        const bool inside = std::fabs(offset) <= reach;
        sum += inside ? offset : 0.0F;
        sum_of_squares += inside ? offset * offset : 0.0F;
        count += inside ? 1 : 0;
      }
      if (count == 0) break;
      const float shift = sum / static_cast<float>(count);
      const float spread =
          std::sqrt(std::max(sum_of_squares / static_cast<float>(count) - shift * shift, 0.0F));
      level += shift;
      const bool only_noise = round == 0 && spread < 0.55F * tightest;
      if (only_noise || (reach <= tightest && std::fabs(shift) < 0.03F * tightest)) break;
      reach = std::max(1.4F * spread, tightest);
    }
    levels[block] = level;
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
