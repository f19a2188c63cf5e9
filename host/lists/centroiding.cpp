#include "host/lists/centroiding.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/statistics.hpp"
#include "kernels/peak_picking.hpp"

namespace icrx {
namespace {

// Measured as a transient's peaks are, in points, and then placed on the file's own axis.
std::vector<Peak> measure_maxima(std::span<const double> mz, std::span<const double> heights) {
  const std::vector<float> profile(heights.begin(), heights.end());
  const auto count = static_cast<Index>(profile.size());
  const float unit_noise = 1;
  std::vector<Peak> maxima;
  for (std::size_t i = 1; i + 1 < profile.size(); ++i) {
    if (!(profile[i] > 0 && profile[i] > profile[i - 1] && profile[i] >= profile[i + 1])) continue;
    const auto apex = static_cast<Index>(i);
    SpectralPeak measured{};
    MeasurePeak{profile.data(), &apex, &measured, {&unit_noise, 1, count}, {0, 1, count}, 1}(0);
    const double step_da = std::min(mz[i + 1] - mz[i], mz[i] - mz[i - 1]);
    if (!(step_da > 0 && std::isfinite(measured.height) && measured.fwhm_hz > 0)) continue;
    const double centre = mz[i] + (measured.frequency_hz - apex) * step_da;
    maxima.push_back({.mz = centre,
                      .intensity = measured.height,
                      .resolving_power = static_cast<float>(centre / (measured.fwhm_hz * step_da))});
  }
  return maxima;
}

// Most maxima of a full profile are noise, and in magnitude mode their median is this many times its sigma.
void keep_above_noise(std::vector<Peak>& maxima) {
  constexpr double kMedianMaximum = 1.7;
  constexpr double kMinSn = 5.5;
  constexpr std::size_t kBlock = 2000;
  for (const std::span<Peak> own : even_parts(maxima, kBlock)) {
    const double noise =
        median(values_of(own, [](const Peak& peak) { return peak.intensity; })) / kMedianMaximum;
    for (Peak& peak : own) peak.sn = static_cast<float>(peak.intensity / noise);
  }
  std::erase_if(maxima, [](const Peak& peak) { return peak.sn < kMinSn; });
}

// The window is not recorded, so this allows for the lobes of a sine window, the weakest in common use.
bool is_side_lobe(const std::vector<Peak>& peaks, std::size_t i) {
  constexpr std::size_t kReach = 40;
  for (std::size_t j = i - std::min(i, kReach); j < std::min(i + kReach, peaks.size()); ++j) {
    const double widths = std::abs(peaks[j].mz - peaks[i].mz) * peaks[j].resolving_power / peaks[j].mz;
    if (peaks[i].intensity < 0.15 / std::max(square(widths), 1.3) * peaks[j].intensity) return true;
  }
  return false;
}

}  // namespace

bool looks_like_profile(std::span<const double> mz) {
  constexpr std::size_t kMinPoints = 50;
  std::size_t even = 0;
  for (std::size_t i = 2; i < mz.size(); ++i) {
    const double step = std::abs(mz[i] - mz[i - 1]);
    even += step > 0 && step < 3e-5 * mz[i] && std::abs(std::abs(mz[i - 1] - mz[i - 2]) - step) < 0.12 * step
                ? 1U
                : 0U;
  }
  return mz.size() >= kMinPoints && 3 * even > 2 * mz.size();
}

std::vector<Peak> centroid_profile(std::span<const double> mz, std::span<const double> heights) {
  std::vector<Peak> maxima = measure_maxima(mz, heights);
  const bool has_noise = 20 * std::count(heights.begin(), heights.end(), 0.0) < std::ssize(heights) &&
                         maxima.size() >= std::max<std::size_t>(heights.size() / 100, 50);
  if (has_noise) keep_above_noise(maxima);
  std::vector<Peak> peaks;
  for (std::size_t i = 0; i < maxima.size(); ++i) {
    if (!is_side_lobe(maxima, i)) peaks.push_back(maxima[i]);
  }
  sort_by_mz(peaks);
  return peaks;
}

}  // namespace icrx
