#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "kernels/elementary.hpp"
#include "kernels/peak_picking.hpp"

namespace icrx {

// A bound that falls with the distance from a peak, as a share of that peak's height.
struct Skirt {
  static constexpr int kSteps = 96;

  std::array<float, kSteps> shares;
  float far_exponent;  // beyond the table the bound follows this power of the distance, to about 10%

  [[nodiscard]] ICRX_HD float at(float steps) const {
    // The bits of a float are nearly its logarithm.
    constexpr auto kBitsOfOne = static_cast<float>(std::bit_cast<std::int32_t>(1.0F));
    const float beyond = greater(steps * (1.0F / (kSteps - 1)), 1.0F);
    const float bits =
        (static_cast<float>(std::bit_cast<std::int32_t>(beyond)) - kBitsOfOne) * far_exponent + kBitsOfOne;
    return shares[static_cast<std::uint32_t>(lesser(steps, kSteps - 1.0F))] *
           std::bit_cast<float>(static_cast<std::int32_t>(greater(bits, 0.0F)));
  }
};

// What a line may add to the spectrum around it.
struct LineSkirts {
  Skirt ripple;    // side lobes, which look like peaks
  Skirt pedestal;  // smooth wings from decay and phase error, which only lift the noise
  float step_hz;
};

// Sets clear_sn. One call per peak, in frequency order; reads only fields that it does not write.
struct DiscountSideLobes {
  SpectralPeak* peaks;
  const LineSkirts* skirts;
  const Index* limits;          // the first and the end of this spectrum's peaks
  const float* tallest_so_far;  // among them
  float min_sn;                 // below this, clear_sn need not be exact

  ICRX_HD void operator()(Index n) const {
    constexpr Index kFirstRun = 8;
    constexpr Index kLongestRun = 32;
    constexpr float kNegligibleSigmas = 0.07F;
    const float tallest = tallest_so_far[limits[1] - 1];
    const float height = peaks[n].height;
    const float noise = peaks[n].noise;
    float ripple = 0;
    float pedestal_squared = 0;
    // A peak counts if it is taller than any pedestal could be, or if it stands out from whatever is there.
    const auto clear_sn = [&] {
      constexpr float kProminenceNoise = 1.22F;
      const float by_height = height - ripple - std::sqrt(pedestal_squared);
      const float by_shape = (peaks[n].prominence - 2 * ripple) / kProminenceNoise;
      return std::min(std::max(by_height, by_shape), height) / noise;
    };
    const float steps_per_hz = 1 / skirts->step_hz;
    const auto steps_to = [&](Index j) {
      return static_cast<float>(std::fabs(peaks[j].frequency_hz - peaks[n].frequency_hz)) * steps_per_hz;
    };
    for (Index direction = -1; direction <= 1; direction += 2) {
      // In ever longer runs. What the skirts are at the start of one tells which of its peaks can matter.
      Index left = direction < 0 ? n - limits[0] : limits[1] - 1 - n;
      for (Index first = n + direction, run = kFirstRun; left > 0 && clear_sn() >= min_sn;
           run = lesser(2 * run, kLongestRun)) {
        const float share = skirts->ripple.at(steps_to(first)) + skirts->pedestal.at(steps_to(first));
        if (tallest * share < greater(0.5F * noise, 0.02F * height)) break;
        const float least_height = greater(height, kNegligibleSigmas * noise / share);
        std::uint32_t matter = 0;
        for (Index k = lesser(run, left); k-- > 0;)
          matter = 2 * matter + (peaks[first + k * direction].height > least_height ? 1 : 0);
        for (; matter != 0; matter &= matter - 1) {
          const Index j = first + lowest_bit(matter) * direction;
          ripple += peaks[j].height * skirts->ripple.at(steps_to(j));
          pedestal_squared += square(peaks[j].height * skirts->pedestal.at(steps_to(j)));
        }
        first += run * direction;
        left -= run;
      }
    }
    peaks[n].clear_sn = clear_sn();
  }
};

}  // namespace icrx
