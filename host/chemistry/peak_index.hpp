#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "host/peak.hpp"

namespace icrx {

// What lies at a fixed mass difference from a peak. Differences barely depend on the calibration.
struct Sighting {
  float intensity = 0;  // of the peak there, or 0
  float noise = 0;
  float ceiling = 0;  // a peak below this intensity could have gone unseen
};

// One sighting per subject, in a single sweep. With CH2 or H2 as the difference it indexes homologous series.
// Both lists are sorted by m/z.
std::vector<Sighting> sightings_at(std::span<const Peak> subjects, std::span<const Peak> peaks,
                                   double difference_da);

// Whether each subject has a neighbour in its CH2 or H2 series.
std::vector<bool> series_members(std::span<const Peak> subjects, std::span<const Peak> peaks);

// The `count` ions with the greatest S/N, still sorted by m/z.
std::vector<Peak> tallest_in_order(std::span<const Peak> peaks, std::size_t count);

}  // namespace icrx
