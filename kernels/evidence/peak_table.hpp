#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "kernels/elementary.hpp"

namespace icrx {

// What lies at a fixed mass difference from a peak. Differences barely depend on the calibration.
struct Observation {
  std::int32_t peak = -1;  // the nearest one within the errors, or none
  float intensity = 0;     // of that peak
  float miss_ppm = 0;      // its m/z less the expected one
  float noise = 0;
  float ceiling = 0;  // an ion below this intensity could be there without a peak of its own

  [[nodiscard]] ICRX_HD bool found() const { return peak >= 0; }
};

struct PeakShape {
  float sn;
  float variance_ppm2;  // of its m/z
  float fwhm_ppm;
  float blend_ppm;
};

// Finds peaks by their distance from others, in constant time. It owns nothing.
struct PeakTable {
  static constexpr double kFarthestIsotopeDa = 10;
  // So many peaks are looked at side by side. The padded columns have as many more at each end, far away.
  static constexpr std::size_t kLanes = 4;

  std::span<const double> padded_mz;  // rising
  std::span<const float> padded_intensity;
  std::span<const float> padded_noise;
  std::span<const float> padded_variance_ppm2;    // minus infinity for a peak that is no ion
  std::span<const std::uint64_t> padded_elution;  // empty if all elute together
  std::span<const PeakShape> shapes;
  std::span<const std::uint32_t> bin_starts;  // in the padded columns
  double lowest_mz = 0;
  double highest_mz = 0;
  double bins_per_da = 1;
  float detection_sn = 0;
  float faintest_sn = 0;

  [[nodiscard]] ICRX_HD double mz(std::size_t peak) const { return padded_mz[peak + kLanes]; }
  [[nodiscard]] ICRX_HD float intensity(std::size_t peak) const { return padded_intensity[peak + kLanes]; }
  [[nodiscard]] ICRX_HD float noise(std::size_t peak) const { return padded_noise[peak + kLanes]; }
  // The least intensity that the list reliably shows around this peak.
  [[nodiscard]] ICRX_HD float detection_limit(std::size_t peak) const { return detection_sn * noise(peak); }
  // The least that noise lifts into the list now and then.
  [[nodiscard]] ICRX_HD float faintest_visible(std::size_t peak) const { return faintest_sn * noise(peak); }

  // A quick test: false if no peak lies within 0.01 Da.
  [[nodiscard]] ICRX_HD bool may_have_peak_at(double at_mz) const {
    constexpr double kReachDa = 0.01;
    return padded_mz[first_at_or_above(at_mz - kReachDa)] < at_mz + kReachDa;
  }

  // A peak counts as found within `sigmas` standard errors of the difference. Up to kFarthestIsotopeDa, it
  // must also elute with the first. Without branches, since no processor could predict them.
  [[nodiscard]] ICRX_HD Observation look(std::size_t from, double difference_da, float sigmas = 3) const {
    // A difference is as wrong as the m/z values are, in proportion.
    constexpr float kWorstCalibration = 20e-6F;
    // An ion that lies right on a peak is the main one if it makes up most of it.
    constexpr float kHiddenInFoundPeak = 0.7F;
    constexpr double kEndOfListDa = 0.01;
    const PeakShape& origin = shapes[from];
    const double target = mz(from) + difference_da;
    const float ppm_per_da = 1e6F / static_cast<float>(target);
    const float slope_ppm = kWorstCalibration * std::fabs(static_cast<float>(difference_da)) * ppm_per_da;
    const float widths_per_ppm = 1 / origin.fwhm_ppm;
    const std::size_t first = first_at_or_above(target) - kLanes / 2;
    const Lanes misses_da = misses_from(first, from + kLanes, target, difference_da);
    const float* heights = &padded_intensity[first];
    const float* noises = &padded_noise[first];
    const float* variances = &padded_variance_ppm2[first];

    Lanes hidden;
    Lanes near_noises;
    Lanes distances_ppm;
    ICRX_LANE_LOOP
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const float distance_da = std::fabs(misses_da[lane]);
      const float distance_ppm = distance_da * ppm_per_da;
      const float nearby = distance_da <= kSameNoiseDa ? 1 : 0;
      const float reach_ppm2 = square(sigmas) * (origin.variance_ppm2 + variances[lane]);
      const float if_within =
          square(greater(distance_ppm - slope_ppm, 0.0F)) < reach_ppm2 ? distance_ppm : INFINITY;
      near_noises[lane] = nearby * noises[lane];
      hidden[lane] = nearby * heights[lane] * hidden_share(distance_ppm * widths_per_ppm);
      distances_ppm[lane] = distance_da <= kSameNoiseDa ? if_within : INFINITY;
    }
    const float nearest_ppm =
        lesser(lesser(distances_ppm[0], distances_ppm[1]), lesser(distances_ppm[2], distances_ppm[3]));
    Observation seen{.noise = greater(noise(from), most_of(near_noises))};
    if (nearest_ppm < INFINITY) {
      std::size_t nearest = 0;
      std::size_t is_later = 1;
      ICRX_UNROLL
      for (std::size_t lane = 0; lane + 1 < kLanes; ++lane) {
        is_later &= static_cast<std::size_t>(distances_ppm[lane] > nearest_ppm);
        nearest += is_later;
      }
      seen.peak = static_cast<std::int32_t>(first + nearest - kLanes);
      seen.intensity = heights[nearest];
      seen.miss_ppm = static_cast<float>(padded_mz[first + nearest] - target) * ppm_per_da;
      ICRX_LANE_LOOP
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        hidden[lane] = distances_ppm[lane] > nearest_ppm ? hidden[lane] : kHiddenInFoundPeak * seen.intensity;
    }
    const bool is_beyond_list = target < lowest_mz - kEndOfListDa || target > highest_mz + kEndOfListDa;
    seen.ceiling = is_beyond_list ? INFINITY : greater(most_of(hidden), detection_sn * seen.noise);
    return seen;
  }

 private:
  static constexpr float kSameNoiseDa = 0.3F;  // no peak further from the place counts

  using Lanes = std::array<float, kLanes>;

  ICRX_HD static float most_of(const Lanes& values) {
    return greater(greater(values[0], values[1]), greater(values[2], values[3]));
  }

  // The share of a peak's height up to which another ion, this many widths away, gets no peak of its own.
  ICRX_HD static float hidden_share(float widths) {
    constexpr float kWithinPeak = 1.5F;  // the peak's centre may be that of a taller ion's flank
    constexpr float kWings = 0.02F;
    constexpr float kWingWidths = 6;
    const float share = kWithinPeak / greater(square(square(widths)), 1.0F) + kWings;
    return widths > kWingWidths ? 0 : share;
  }

  // Positions are in the padded columns. A peak that cannot be meant is put a dalton away.
  [[nodiscard]] ICRX_HD Lanes misses_from(std::size_t first, std::size_t origin, double target,
                                          double difference_da) const {
    const double* values = &padded_mz[first];
    Lanes misses_da;
    ICRX_LANE_LOOP
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      misses_da[lane] = static_cast<float>(values[lane] - target);
    const bool must_coelute = !padded_elution.empty() && std::fabs(difference_da) < kFarthestIsotopeDa;
    if (!must_coelute && std::fabs(difference_da) > 2 * kSameNoiseDa) return misses_da;
    ICRX_UNROLL
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (first + lane == origin ||
          (must_coelute && (padded_elution[first + lane] & padded_elution[origin]) == 0))
        misses_da[lane] = 1;
    }
    return misses_da;
  }

  [[nodiscard]] ICRX_HD std::size_t first_at_or_above(double at_mz) const {
    const auto last_bin = static_cast<double>(static_cast<std::ptrdiff_t>(bin_starts.size()) - 1);
    const auto bin = static_cast<std::ptrdiff_t>(clamped((at_mz - lowest_mz) * bins_per_da, 0.0, last_bin));
    for (std::size_t first = bin_starts[static_cast<std::size_t>(bin)];; first += kLanes) {
      const double* values = &padded_mz[first];
      std::size_t below = 0;
      ICRX_UNROLL
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        below += static_cast<std::size_t>(values[lane] < at_mz);
      if (below < kLanes) return first + below;
    }
  }
};

}  // namespace icrx
