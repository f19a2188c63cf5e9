#include "host/signal/noise_peaks.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace icrx {

void drop_noise_peaks(std::vector<SpectralPeak>& peaks, const LineShape& line, const BandPlan& band) {
  constexpr double kNoiseShare = 0.005;
  constexpr double kNoisePeaksInEmptySpectrum = 0.003;
  constexpr double kStretchBins = 16384;

  const double width_hz = band.high_hz - band.low_hz;
  const double stretches = std::ceil(width_hz * band.duration_s() / kStretchBins);
  const double stretch_bins = width_hz * band.duration_s() / stretches;
  const auto stretch_of = [&](const SpectralPeak& peak) {
    return static_cast<long>((peak.frequency_hz - band.low_hz) / width_hz * stretches);
  };

  std::vector<SpectralPeak> kept;
  for (auto first = peaks.begin(); first != peaks.end();) {
    const auto end =
        std::find_if(first, peaks.end(), [&](const auto& p) { return stretch_of(p) != stretch_of(*first); });
    std::vector<float> ranked;
    std::transform(first, end, std::back_inserter(ranked),
                   [](const SpectralPeak& peak) { return peak.clear_sn; });
    std::sort(ranked.begin(), ranked.end(), std::greater{});
    // The Benjamini-Hochberg rule.
    std::size_t count = ranked.size();
    while (count > 0 &&
           stretch_bins * line.noise_peaks_per_bin(ranked[count - 1]) >
               kNoiseShare * static_cast<double>(count - 1) + kNoisePeaksInEmptySpectrum / stretches) {
      --count;
    }
    if (count > 0) {
      std::copy_if(first, end, std::back_inserter(kept),
                   [&](const auto& p) { return p.clear_sn >= ranked[count - 1]; });
    }
    first = end;
  }
  peaks = std::move(kept);
}

}  // namespace icrx
