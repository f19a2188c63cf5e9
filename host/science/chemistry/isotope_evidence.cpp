#include "host/science/chemistry/isotope_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"

namespace icrx {
namespace {

constexpr float kLeastMissRate = 0.01F;
constexpr double kMostDaPerCarbon = 30;
constexpr double kLeastDaPerCarbon = 12;
constexpr float kFoundSigmas = 4;
constexpr std::size_t kTallPeaks = 2000;

// Starts from half a peak in one, so that a list with nothing in plain view is given the benefit of the
// doubt.
struct MissCount {
  double expected = 1;
  double missing = 0.5;

  void add(const Observation& seen, double least_intensity) {
    if (!seen.found() && least_intensity < 2 * seen.ceiling) return;
    expected += 1;
    missing += seen.found() ? 0 : 1;
  }
  [[nodiscard]] float rate() const {
    return std::max(static_cast<float>(missing / expected), kLeastMissRate);
  }
};

constexpr int kMostApparentCharge = 6;

// Whether a peak of comparable height lies one 13C away at this charge.
bool shows_charge(const Peak& peak, std::size_t position, const PeakIndex& index, int charge) {
  const double least =
      peak.intensity * std::min(carbon13_ratio(charge * peak.mz / kMostDaPerCarbon, 1), 1.0) / 2;
  const double step_da = kIsotopes[kCarbon13].shift_da / charge;
  return index.look(position, step_da, kFoundSigmas).intensity > least ||
         index.look(position, -step_da, kFoundSigmas).intensity > peak.intensity / 2;
}

// In a dense spectrum, a higher charge shows by chance too often.
int lowest_apparent_charge(const Peak& peak, std::size_t position, const PeakIndex& index) {
  for (int charge = 1; charge <= kMostApparentCharge; ++charge) {
    if (shows_charge(peak, position, index, charge)) return charge;
  }
  return 1;
}

}  // namespace

int highest_apparent_charge(const Peak& peak, std::size_t position, const PeakIndex& index) {
  int charge = kMostApparentCharge;
  while (charge > 1 && !shows_charge(peak, position, index, charge)) --charge;
  return charge;
}

MissRates measure_miss_rates(std::span<const Peak> peaks, const PeakIndex& index, std::size_t most_peaks) {
  std::array<MissCount, 2> counts;
  for (const std::size_t i : tallest_positions(peaks, std::min(kTallPeaks, most_peaks))) {
    const int charge = lowest_apparent_charge(peaks[i], i, index);
    const double step_da = kIsotopes[kCarbon13].shift_da / charge;
    if (index.look(i, -step_da).found()) continue;
    for (int atoms = 1; atoms <= 2; ++atoms) {
      const double least =
          peaks[i].intensity * carbon13_ratio(charge * peaks[i].mz / kMostDaPerCarbon, atoms);
      if (least < index.table().detection_limit(i)) break;
      const Observation seen = index.look(i, atoms * step_da, kFoundSigmas);
      counts[static_cast<std::size_t>(atoms - 1)].add(seen, least);
      if (!seen.found()) break;
    }
  }
  constexpr double kEnoughToTell = 10;
  const float first = counts[0].rate();
  return {first, counts[1].expected < kEnoughToTell ? first : std::max(first, counts[1].rate())};
}

bool looks_like_isotopologue(const Peak& peak, std::size_t position, const PeakIndex& index, int charge) {
  constexpr double kRatioSlack = 1.3;
  const Observation parent = index.look(position, -kIsotopes[kCarbon13].shift_da / charge);
  return parent.found() && peak.intensity < kRatioSlack * parent.intensity *
                                                carbon13_ratio(charge * peak.mz / kLeastDaPerCarbon, 1);
}

bool shows_exchange(std::span<const Peak> peaks, const PeakIndex& index) {
  constexpr double kLeastShare = 0.25;
  constexpr double kLeastExcess = 2;  // over the steps beside it
  constexpr double kLeastPeaks = 20;
  constexpr double kLeastHeightShare = 0.15;
  // In sulfur-rich oil, 13C with SH4 for C3 makes a step that is only 0.45 mDa more.
  constexpr double kBesideDa = 4.5e-4;
  const std::vector<std::size_t> tall = tallest_positions(peaks, std::min(kTallPeaks / 4, peaks.size() / 4));
  const auto count_steps = [&](double step_da) {
    return static_cast<double>(std::count_if(tall.begin(), tall.end(), [&](std::size_t i) {
      const auto has_step = [&](double difference_da) {
        const Observation seen = index.look(i, difference_da);
        return seen.intensity > kLeastHeightShare * peaks[i].intensity &&
               std::abs(ppm_to_da(seen.miss_ppm, peaks[i].mz)) < kBesideDa / 2;
      };
      return has_step(step_da) || has_step(-step_da);
    }));
  };
  const double step_da = kIsotopes[kDeuterium].shift_da;
  const double beside = std::max(count_steps(step_da - kBesideDa), count_steps(step_da + kBesideDa));
  return count_steps(step_da) >=
         std::max({kLeastPeaks, kLeastShare * static_cast<double>(tall.size()), kLeastExcess * beside});
}

}  // namespace icrx
