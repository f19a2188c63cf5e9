#include "host/signal/probes.hpp"

#include <numbers>

#include "host/numerics/statistics.hpp"
#include "host/signal/line_shape.hpp"

namespace icrx {

std::vector<SpectralPeak> find_probes(TransientProcessor& processor, double duration_s) {
  const Apodization hann{WindowShape::kHann};
  // Decay only lowers a Hann line's side lobes, relative to its wings, so this bounds them.
  static const LineShape line{hann, SpectrumMode::kMagnitude, 2.0};
  const double fwhm_hz = 2 / duration_s;
  SpectrumRequest spectrum;
  spectrum.apodization = hann;
  spectrum.zero_fills = 1;
  spectrum.window_fwhm_hz = fwhm_hz;
  processor.transform(spectrum);
  return processor.pick_peaks({.min_sn = kMinProbeSn,
                               .line_fwhm_hz = fwhm_hz,
                               .skirts = line.skirts(duration_s),
                               .measure_phase = true});
}

TypicalLine typical_line(const std::vector<SpectralPeak>& probes) {
  if (probes.empty()) return {};
  const auto tallest = greatest(probes, std::max<std::size_t>(probes.size() / 4, 30),
                                [](const SpectralPeak& probe) { return probe.sn(); });
  TypicalLine line;
  line.mean_time = median(values_of(tallest, [](const SpectralPeak& probe) { return probe.mean_time; }));
  line.mean_time_scatter = robust_sigma(
      values_of(tallest, [&](const SpectralPeak& probe) { return probe.mean_time - line.mean_time; }));
  line.fwhm_hz = median(values_of(tallest, [](const SpectralPeak& probe) { return probe.fwhm_hz; }));
  return line;
}

// A phase of k (t - mean_time)^2, with t as a share of the transient, bends the phase across the line by
// -4 pi^2 k times the variance of that square under the window.
double drift_turns(const std::vector<SpectralPeak>& probes) {
  using std::numbers::pi;
  constexpr double kHannVariance = 1.0 / 12 - 1 / (2 * pi * pi);
  constexpr double kHannFourthMoment = 1.0 / 80 - 1 / (4 * pi * pi) + 3 / (2 * pi * pi * pi * pi);
  constexpr std::size_t kMinProbes = 12;
  if (probes.size() < kMinProbes) return 0;
  const auto tallest = greatest(probes, std::max(probes.size() / 8, kMinProbes),
                                [](const SpectralPeak& probe) { return probe.sn(); });
  std::vector<double> shifts = values_of(tallest, [&](const SpectralPeak& probe) {
    const double k = -probe.bend_turns / (4 * pi * pi * (kHannFourthMoment - square(kHannVariance)));
    return k * (square(probe.mean_time) - kHannVariance);
  });
  const double shift = median(shifts);
  for (double& own : shifts) own -= shift;
  const double doubt = 1.25 * robust_sigma(shifts) / std::sqrt(static_cast<double>(shifts.size()));
  return std::abs(shift) > 3 * doubt ? shift : 0;
}

}  // namespace icrx
