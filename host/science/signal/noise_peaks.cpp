#include "host/science/signal/noise_peaks.hpp"

#include <algorithm>
#include <cmath>

namespace icrx {

void drop_noise_peaks(std::vector<SpectralPeak>& peaks, const LineShape& line, const BandPlan& band) {
  constexpr double kClearSn = 6;
  constexpr double kMinOdds = 10;
  constexpr double kNearBins = 200;
  constexpr double kFarBins = 8000;
  constexpr double kShareBetweenClusters = 0.05;  // of the mean density of ions; a judgement
  constexpr double kNoisePeaksInEmptySpectrum = 0.003;

  const double duration_s = band.duration_s();
  std::vector<double> clear_bins;
  for (const SpectralPeak& peak : peaks) {
    if (peak.clear_sn >= kClearSn) clear_bins.push_back(peak.frequency_hz * duration_s);
  }
  // One clear peak makes no crowd. The peaks are in order, so each window only moves up.
  struct Crowd {
    double reach;
    std::size_t first = 0;
    std::size_t end = 0;
  };
  const auto clear_per_bin = [&](double bin, Crowd& crowd) {
    while (crowd.first < clear_bins.size() && clear_bins[crowd.first] < bin - crowd.reach) ++crowd.first;
    while (crowd.end < clear_bins.size() && clear_bins[crowd.end] < bin + crowd.reach) ++crowd.end;
    return std::max(static_cast<double>(crowd.end - crowd.first) - 2, 0.0) / (2 * crowd.reach);
  };
  Crowd near{kNearBins};
  Crowd far{kFarBins};
  const double all_bins = (band.high_hz - band.low_hz) * duration_s;
  std::erase_if(peaks, [&](const SpectralPeak& peak) {
    const double sn = peak.clear_sn;
    if (sn > 2 * kClearSn) return false;
    const double noise_per_bin = line.noise_peaks_per_bin(sn);
    if (noise_per_bin * all_bins < kNoisePeaksInEmptySpectrum) return false;
    // Both per bin and unit of S/N. In a mixture, the number of ions above an S/N goes roughly as its
    // inverse.
    const double bin = peak.frequency_hz * duration_s;
    const double ions =
        (clear_per_bin(bin, near) + kShareBetweenClusters * clear_per_bin(bin, far)) * kClearSn / square(sn);
    return ions < kMinOdds * sn * noise_per_bin;
  });
}

}  // namespace icrx
