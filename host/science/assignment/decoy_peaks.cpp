#include "host/science/assignment/decoy_peaks.hpp"

#include <algorithm>

#include "host/base/numerics/random.hpp"

namespace icrx {

// A decoy moves by two tolerances and up to six more, or 12 ppm, which keeps it within its cluster of peaks.
// One that lands on a real peak would take that peak's ion, which no stray peak can do, so it is left out.
std::vector<ScoredPeak> decoy_peaks(std::span<const Peak> peaks, std::span<const ScoredPeak> scored_peaks,
                                    std::span<const NominalError> errors, const Spreads& spreads) {
  constexpr std::size_t kDecoys = 2048;
  constexpr std::size_t kMostDecoysPerPeak = 20;
  constexpr double kLeastRangePpm = 12;
  const std::size_t count = std::min(kDecoys, kMostDecoysPerPeak * scored_peaks.size());
  Random random{1};
  std::vector<ScoredPeak> decoys;
  for (std::size_t n = 0; n < count; ++n) {
    const std::uint32_t peak = scored_peaks[n * scored_peaks.size() / count].peak;
    const double tolerance_ppm = errors[peak].tolerance_ppm(spreads);
    const double offset_ppm =
        (n % 2 == 0 ? 1 : -1) *
        (2 * tolerance_ppm + random.uniform(0, std::max(6 * tolerance_ppm, kLeastRangePpm)));
    const double mz = peaks[peak].mz + ppm_to_da(offset_ppm, peaks[peak].mz);
    if (std::abs(ppm_above(peaks[nearest_peak(peaks, mz)].mz, mz)) > tolerance_ppm)
      decoys.push_back({peak, static_cast<float>(offset_ppm)});
  }
  return decoys;
}

}  // namespace icrx
