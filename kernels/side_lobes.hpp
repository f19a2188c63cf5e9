#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "kernels/compaction.hpp"
#include "kernels/peak_picking.hpp"

namespace icrx {

// To about 10%, for a base above 1: the bits of a float are nearly its logarithm.
ICRX_HD inline float rough_power(float base, float exponent) {
  constexpr auto kBitsOfOne = static_cast<float>(std::bit_cast<std::int32_t>(1.0F));
  const float bits =
      (static_cast<float>(std::bit_cast<std::int32_t>(base)) - kBitsOfOne) * exponent + kBitsOfOne;
  return bits > 0 ? std::bit_cast<float>(static_cast<std::int32_t>(bits)) : 0;
}

// A bound that falls with the distance from a peak, as a share of that peak's height.
struct Skirt {
  static constexpr int kSteps = 96;

  std::array<float, kSteps> shares;
  float step_hz;
  float far_exponent;  // beyond the table the bound follows this power of the distance

  [[nodiscard]] ICRX_HD float at(float distance_hz) const {
    const float steps = distance_hz / step_hz;
    if (steps < kSteps) return shares[static_cast<std::size_t>(steps)];
    return shares[kSteps - 1] * rough_power(steps / (kSteps - 1), far_exponent);
  }
};

// What a line may add to the spectrum around it.
struct LineSkirts {
  Skirt ripple;    // side lobes, which look like peaks
  Skirt pedestal;  // smooth wings from decay and phase error, which only lift the noise
};

// Sets clear_sn. One call per peak, in frequency order; reads only fields that it does not write.
struct DiscountSideLobes {
  SpectralPeak* peaks;
  const LineSkirts* skirts;
  const ListHead* list;

  ICRX_HD void operator()(Index n) const {
    constexpr Index kStepsPerLook = 8;
    constexpr float kNegligibleSigmas = 0.04F;
    const Index count = list->count;
    const float tallest = list->tallest;
    const float height = peaks[n].height;
    const float noise = peaks[n].noise;
    float ripple = 0;
    float pedestal_squared = 0;
    for (Index direction = -1; direction <= 1; direction += 2) {
      // Lower peaks add nothing, and nor do those below a height that rises with the distance. They are
      // looked at only now and then, to see if it is time to stop.
      float least_height = height;
      for (Index steps = 1, j = n + direction; j >= 0 && j < count && ripple < height;
           j += direction, ++steps) {
        if (peaks[j].height <= least_height && steps % kStepsPerLook != 1) continue;
        const auto distance_hz = static_cast<float>(std::fabs(peaks[j].frequency_hz - peaks[n].frequency_hz));
        const float ripple_share = skirts->ripple.at(distance_hz);
        const float pedestal_share = skirts->pedestal.at(distance_hz);
        const float share = ripple_share + pedestal_share;
        if (tallest * share < std::max(0.5F * noise, 0.02F * height)) break;
        least_height = std::max(height, kNegligibleSigmas * noise / share);
        const float taller = peaks[j].height > height ? peaks[j].height : 0;
        ripple += taller * ripple_share;
        pedestal_squared += square(taller * pedestal_share);
      }
    }
    // A peak counts if it is taller than any pedestal could be, or if it stands out from whatever is there.
    constexpr float kProminenceNoise = 1.22F;
    const float by_height = height - ripple - std::sqrt(pedestal_squared);
    const float by_shape = (peaks[n].prominence - 2 * ripple) / kProminenceNoise;
    peaks[n].clear_sn = std::min(std::max(by_height, by_shape), height) / noise;
  }
};

}  // namespace icrx
