#include "host/chemistry/peak_index.hpp"

#include <algorithm>

#include "host/chemistry/elements.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

double noise_of(const Peak& peak) { return peak.intensity / peak.sn; }

// `next` is the first peak at or above the target.
Sighting look_at(std::span<const Peak> peaks, std::size_t next, const Peak& from, double difference_da) {
  constexpr double kDetectionSn = 4.5;
  constexpr double kUncalibratedSlope = 20e-6;
  const double target = from.mz + difference_da;
  const double fwhm_da = target / from.resolving_power;
  const double from_variance = square(from.sigma_ppm);

  Sighting sighting{0, static_cast<float>(noise_of(from)), 0};
  double nearest_da = INFINITY;
  for (std::size_t j = next < 3 ? 0 : next - 3; j < std::min(next + 3, peaks.size()); ++j) {
    const Peak& other = peaks[j];
    const double distance_da = std::abs(other.mz - target);
    if (distance_da < 0.3) sighting.noise = std::max(sighting.noise, static_cast<float>(noise_of(other)));
    if (distance_da >
        6 * fwhm_da + 5e-6 * target * from.sigma_ppm + kUncalibratedSlope * std::abs(difference_da))
      continue;
    const double tolerance_da = 3e-6 * target * std::sqrt(from_variance + square(other.sigma_ppm)) +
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

std::vector<Sighting> sightings_at(std::span<const Peak> subjects, std::span<const Peak> peaks,
                                   double difference_da) {
  std::vector<Sighting> sightings;
  sightings.reserve(subjects.size());
  auto next = peaks.begin();
  for (const Peak& subject : subjects) {
    const auto is_below = [&](const Peak& peak) { return peak.mz < subject.mz + difference_da; };
    constexpr std::ptrdiff_t kStride = 32;
    if (peaks.end() - next > kStride && is_below(next[kStride]))
      next = std::partition_point(next, peaks.end(), is_below);
    next = std::find_if_not(next, peaks.end(), is_below);
    sightings.push_back(
        look_at(peaks, static_cast<std::size_t>(next - peaks.begin()), subject, difference_da));
  }
  return sightings;
}

std::vector<bool> series_members(std::span<const Peak> subjects, std::span<const Peak> peaks) {
  std::vector<bool> members(subjects.size());
  for (const double difference_da : {kCH2Da, -kCH2Da, kH2Da, -kH2Da}) {
    const std::vector<Sighting> sightings = sightings_at(subjects, peaks, difference_da);
    for (std::size_t i = 0; i < subjects.size(); ++i) {
      if (sightings[i].intensity > 0.1 * subjects[i].intensity) members[i] = true;
    }
  }
  return members;
}

// By a threshold, since order_by() would sort the chosen ones by S/N only for them to be sorted back.
std::vector<Peak> tallest_in_order(std::span<const Peak> peaks, std::size_t count) {
  std::vector<float> sns;
  sns.reserve(peaks.size());
  for (const Peak& peak : peaks) {
    if (peak.is_ion()) sns.push_back(peak.sn);
  }
  count = std::min(count, sns.size());
  if (count == 0) return {};
  const auto last = sns.begin() + static_cast<std::ptrdiff_t>(count) - 1;
  std::nth_element(sns.begin(), last, sns.end(), std::greater{});
  auto ties = std::count(sns.begin(), last + 1, *last);
  std::vector<Peak> tallest;
  tallest.reserve(count);
  for (const Peak& peak : peaks) {
    if (peak.is_ion() && (peak.sn > *last || (peak.sn == *last && ties-- > 0))) tallest.push_back(peak);
  }
  return tallest;
}

}  // namespace icrx
