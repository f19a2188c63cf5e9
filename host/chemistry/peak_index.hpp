#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "host/peak.hpp"

namespace icrx {

// The standard error of a peak's position, apart from calibration: from noise, and from what lies under it.
inline double position_sigma_ppm(const Peak& peak) {
  return std::sqrt(square(0.025) + square(peak.fwhm_ppm()) * (square(0.04) + square(0.5 / peak.sn)));
}

// What lies at a fixed mass difference from a peak. Differences barely depend on the calibration.
struct Sighting {
  float intensity = 0;  // of the peak there, or 0
  float noise = 0;
  float ceiling = 0;  // a peak below this intensity could have gone unseen
};

// One sighting per peak, in a single sweep. With CH2 or H2 as the difference it indexes homologous series.
std::vector<Sighting> sightings_at(std::span<const Peak> peaks, double difference_da);

// Whether each peak has a neighbour in its CH2 or H2 series.
std::vector<bool> series_members(std::span<const Peak> peaks);

}  // namespace icrx
