#include "host/signal/probes.hpp"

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

}  // namespace icrx
