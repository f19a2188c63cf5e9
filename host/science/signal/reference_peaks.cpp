#include "host/science/signal/reference_peaks.hpp"

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/line_shape.hpp"

namespace icrx {
namespace {

constexpr double kWidestGapRatio = 1.3;  // in frequency, between neighbouring ions
// The typical line is the median of the tallest.
constexpr double kTypicalShare = 0.25;
constexpr double kLeastTypicalLines = 30;

std::vector<std::vector<SpectralPeak>> pick_hann_peaks(TransientProcessor& processor, double duration_s,
                                                       Index length_divisor, bool measures_phase) {
  duration_s /= length_divisor;
  const Apodization hann{WindowShape::kHann};
  // Decay only lowers a Hann line's side lobes, relative to its wings, so this bounds them.
  static const LineShape line{hann, SpectrumMode::kMagnitude, {2.0}};
  static const LineSkirts skirts_in_one_second = line.skirts(1);
  LineSkirts skirts = skirts_in_one_second;
  skirts.step_hz /= static_cast<float>(duration_s);
  const double fwhm_hz = 2 / duration_s;
  SpectrumRequest spectrum;
  spectrum.apodization = hann;
  spectrum.zero_fills = measures_phase ? 1 : 0;
  spectrum.length_divisor = length_divisor;
  spectrum.window_fwhm_hz = fwhm_hz;
  processor.transform(spectrum);
  return processor.pick_peaks_of_each({.min_sn = kMinReferenceSn,
                                       .line_fwhm_hz = fwhm_hz,
                                       .skirts = skirts,
                                       .measure_phase = measures_phase});
}

}  // namespace

std::vector<SpectralPeak> find_reference_peaks(TransientProcessor& processor, double duration_s,
                                               Index length_divisor) {
  return std::move(reference_peaks_of_each(processor, duration_s, length_divisor).front());
}

std::vector<std::vector<SpectralPeak>> reference_peaks_of_each(TransientProcessor& processor,
                                                               double duration_s, Index length_divisor) {
  return pick_hann_peaks(processor, duration_s, length_divisor, true);
}

std::vector<SpectralPeak> find_rough_peaks(TransientProcessor& processor, double duration_s) {
  return std::move(pick_hann_peaks(processor, duration_s, 1, false).front());
}

TypicalLine typical_line(const std::vector<SpectralPeak>& reference_peaks) {
  if (reference_peaks.empty()) return {};
  std::vector<double> sns = values_of(reference_peaks, [](const SpectralPeak& own) { return own.sn(); });
  const double share = std::max(kTypicalShare, kLeastTypicalLines / static_cast<double>(sns.size()));
  const double least_sn = select_quantile(sns, std::max(1 - share, 0.0));
  std::vector<SpectralPeak> tallest;
  std::copy_if(reference_peaks.begin(), reference_peaks.end(), std::back_inserter(tallest),
               [&](const SpectralPeak& own) { return own.sn() >= least_sn; });
  TypicalLine line;
  line.mean_time =
      median(values_of(tallest, [](const SpectralPeak& reference_peak) { return reference_peak.mean_time; }));
  line.mean_time_scatter = robust_sigma(values_of(tallest, [&](const SpectralPeak& reference_peak) {
    return reference_peak.mean_time - line.mean_time;
  }));
  line.fwhm_hz =
      median(values_of(tallest, [](const SpectralPeak& reference_peak) { return reference_peak.fwhm_hz; }));
  // Blends are wider than one line, each by another amount. So the widths' own spread shows how far they have
  // raised even the lower quartile.
  line.single_fwhm_hz =
      2 * quantile(values_of(tallest, std::mem_fn(&SpectralPeak::fwhm_hz)), 0.25) - line.fwhm_hz;
  return line;
}

std::vector<SpectralPeak> where_the_ions_are(const std::vector<SpectralPeak>& reference_peaks) {
  std::span<const SpectralPeak> fullest;
  for (auto first = reference_peaks.begin(), end = first; first != reference_peaks.end(); first = end) {
    for (++end; end != reference_peaks.end() && end->frequency_hz < kWidestGapRatio * end[-1].frequency_hz;)
      ++end;
    if (end - first > std::ssize(fullest)) fullest = {first, end};
  }
  return {fullest.begin(), fullest.end()};
}

double lowest_ion_hz(const std::vector<SpectralPeak>& reference_peaks) {
  // Hum is mostly under 20 kHz, where no magnet in use puts an ion below m/z 3,500.
  constexpr double kHighestHumHz = 3e4;
  const std::vector<SpectralPeak> ions = where_the_ions_are(reference_peaks);
  if (ions.empty() || reference_peaks.front().frequency_hz == ions.front().frequency_hz) return 0;
  return std::min(kHighestHumHz, ions.front().frequency_hz / kWidestGapRatio);
}

std::vector<SpectralPeak> unflagged(const std::vector<SpectralPeak>& reference_peaks,
                                    std::span<const std::uint16_t> flags) {
  std::vector<SpectralPeak> ions;
  for (std::size_t i = 0; i < reference_peaks.size(); ++i) {
    if (flags[i] == 0) ions.push_back(reference_peaks[i]);
  }
  return ions;
}

std::span<const SpectralPeak> peaks_between(std::span<const SpectralPeak> peaks, double low_hz,
                                            double high_hz) {
  auto first = peaks.begin() + first_where(static_cast<Index>(peaks.size()), [&](Index n) {
                 return peaks[static_cast<std::size_t>(n)].frequency_hz >= low_hz;
               });
  return {first, std::find_if(first, peaks.end(),
                              [&](const SpectralPeak& peak) { return peak.frequency_hz > high_hz; })};
}

}  // namespace icrx
