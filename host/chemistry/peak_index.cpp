#include "host/chemistry/peak_index.hpp"

#include <algorithm>

#include "host/chemistry/elements.hpp"

namespace icrx {
namespace {

double noise_of(const Peak& peak) { return peak.intensity / peak.sn; }

// `next` is the first peak at or above the target.
Sighting look_at(std::span<const Peak> peaks, std::size_t next, const Peak& from, double difference_da) {
  constexpr double kDetectionSn = 4.5;
  constexpr double kUncalibratedSlope = 20e-6;
  const double target = from.mz + difference_da;
  const double fwhm_da = target / from.resolving_power;
  const double from_variance = square(position_sigma_ppm(from));

  Sighting sighting{0, static_cast<float>(noise_of(from)), 0};
  double nearest_da = INFINITY;
  for (std::size_t j = next < 3 ? 0 : next - 3; j < std::min(next + 3, peaks.size()); ++j) {
    const Peak& other = peaks[j];
    const double distance_da = std::abs(other.mz - target);
    if (distance_da < 0.3) sighting.noise = std::max(sighting.noise, static_cast<float>(noise_of(other)));
    if (distance_da > 6 * fwhm_da + kUncalibratedSlope * std::abs(difference_da)) continue;
    const double tolerance_da = 3e-6 * target * std::sqrt(from_variance + square(position_sigma_ppm(other))) +
                                kUncalibratedSlope * std::abs(difference_da);
    if (distance_da < std::min(tolerance_da, nearest_da) && other.is_ion()) {
      nearest_da = distance_da;
      sighting.intensity = static_cast<float>(other.intensity);
    } else {
      // A neighbour swallows anything up to its own size nearby, and its wings hide less further out.
      const double hidden_share = std::min(1.5 / square(square(distance_da / fwhm_da)), 1.5) + 0.02;
      sighting.ceiling = std::max(sighting.ceiling, static_cast<float>(hidden_share * other.intensity));
    }
  }
  const bool beyond_list = target < peaks.front().mz - 0.01 || target > peaks.back().mz + 0.01;
  sighting.ceiling =
      beyond_list ? INFINITY : sighting.ceiling + static_cast<float>(kDetectionSn) * sighting.noise;
  return sighting;
}

}  // namespace

std::vector<Sighting> sightings_at(std::span<const Peak> peaks, double difference_da) {
  std::vector<Sighting> sightings;
  sightings.reserve(peaks.size());
  std::size_t next = 0;
  for (const Peak& peak : peaks) {
    while (next < peaks.size() && peaks[next].mz < peak.mz + difference_da) ++next;
    sightings.push_back(look_at(peaks, next, peak, difference_da));
  }
  return sightings;
}

std::vector<bool> series_members(std::span<const Peak> peaks) {
  std::vector<bool> members(peaks.size());
  for (const double difference_da : {kCH2Da, -kCH2Da, kH2Da, -kH2Da}) {
    const std::vector<Sighting> sightings = sightings_at(peaks, difference_da);
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (sightings[i].intensity > 0.1 * peaks[i].intensity) members[i] = true;
    }
  }
  return members;
}

}  // namespace icrx
