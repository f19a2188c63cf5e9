#include "host/science/signal/transient_to_peaks.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/baseline_plan.hpp"
#include "host/science/signal/line_shape.hpp"
#include "host/science/signal/noise_peaks.hpp"
#include "host/science/signal/pick_up.hpp"
#include "host/science/signal/reference_peaks.hpp"
#include "host/science/signal/satellites.hpp"
#include "host/science/signal/shoulder_recovery.hpp"
#include "host/science/signal/spectrum_recipe.hpp"

namespace icrx {
namespace {

using SpectralPeaks = std::vector<SpectralPeak>;
using Flags = std::vector<std::uint16_t>;

// Around the most crowded of the tall peaks.
FrequencyAxis excerpt_axis(const SpectralPeaks& peaks, double line_fwhm_hz) {
  constexpr Index kPoints = 360;
  constexpr std::size_t kCompany = 3;
  const auto spread_hz = [&](std::size_t i) {
    return peaks[std::min(i + kCompany, peaks.size() - 1)].frequency_hz -
           peaks[i - std::min(i, kCompany)].frequency_hz;
  };
  const std::vector<std::size_t> tall = order_by(
      peaks, [](const SpectralPeak& peak) { return -peak.height; }, 20);
  const double centre_hz =
      peaks[greatest(tall, 1, [&](std::size_t i) { return -spread_hz(i); }).front()].frequency_hz;
  return {centre_hz - line_fwhm_hz * kPoints / 12, line_fwhm_hz / 6, kPoints};
}

// What the report shows is sampled along with the line shape, which saves a GPU one wait.
void fit_lines_and_take_excerpts(TransientProcessor& processor, const SpectrumRecipe& recipe,
                                 std::size_t kept_lines, SpectralPeaks& peaks, ProcessedTransient& result) {
  Profile& excerpt = result.excerpt = {excerpt_axis(peaks, recipe.pick.line_fwhm_hz), {}};
  const double step_hz = recipe.pick.line_fwhm_hz / MeasuredLine::kPointsPerWidth;
  std::vector<std::size_t> tallest = order_by(
      peaks, [](const SpectralPeak& peak) { return -peak.height; }, kept_lines);
  std::ranges::sort(tallest);
  for (const std::size_t i : tallest)
    result.lines.push_back({peaks[i].frequency_hz - step_hz * (MeasuredLine::kPoints - 1) / 2, step_hz});
  const SpectrumSampler sample_spectrum = [&](std::vector<double> frequencies_hz) {
    const std::size_t asked = frequencies_hz.size();
    for (Index i = 0; i < excerpt.axis.count; ++i) frequencies_hz.push_back(excerpt.axis.hz(i));
    for (const MeasuredLine& line : result.lines) {
      for (std::size_t n = 0; n < MeasuredLine::kPoints; ++n)
        frequencies_hz.push_back(line.first + line.step * static_cast<double>(n));
    }
    std::vector<float> samples = processor.sample_spectrum(frequencies_hz);
    const float* next = samples.data() + asked + excerpt.axis.count;
    excerpt.heights.assign(next - excerpt.axis.count, next);
    for (MeasuredLine& line : result.lines) {
      std::copy_n(next, MeasuredLine::kPoints, line.heights.begin());
      next += MeasuredLine::kPoints;
    }
    samples.resize(asked);
    return samples;
  };
  if (const auto model = recipe.seeks_shoulders ? learn_line_model(sample_spectrum, peaks) : std::nullopt)
    recover_shoulder_peaks(processor, *model, {&peaks, 1});
  if (excerpt.heights.empty()) sample_spectrum({});
}

// Adds the peaks, and flags the satellites that no reference peak stood for. Some rules show only here, where
// faint lines are taller.
void add_with_satellites(const SpectralPeaks& peaks, std::vector<SatelliteRule> rules, const BandPlan& band,
                         const MassLaw& law, const SpectrumRecipe& recipe, ProcessedTransient& result) {
  const bool is_phased = result.mode == SpectrumMode::kAbsorption;
  const PeakSource source = is_phased ? PeakSource::kAbsorption : PeakSource::kMagnitude;
  for (const SatelliteRule& rule : find_satellite_rules(peaks, source, band)) rules.push_back(rule);
  const SatelliteFlags satellites = flag_satellites(peaks, source, rules, band);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!satellites.is_trace[i]) result.peaks.push_back(recipe.to_peak(peaks[i], law, satellites.flags[i]));
  }
}

}  // namespace

ProcessedTransient transient_to_peaks(TransientProcessor& processor, const SampleSource& source,
                                      const Acquisition& acquisition, const BandPlan& band,
                                      const SignalSettings& settings, const Phasing* neighbour) {
  require(source.scan_count() > 0 && acquisition.points > 0 && acquisition.sample_rate_hz > 0,
          "a transient needs samples and a sampling rate");
  // Ions that scatter more than this about the phase function have drifts of their own.
  constexpr double kSteadyScatterTurns = 0.02;
  const double duration_s = band.duration_s();
  ProcessedTransient result;
  const ConditionedTransient transient{processor, source, band, settings, result.cell};
  const SpectralPeaks& reference_peaks = transient.reference_peaks();
  const std::vector<SatelliteRule> rules =
      find_satellite_rules(reference_peaks, PeakSource::kMagnitude, band);
  Flags flags = flag_satellites(reference_peaks, PeakSource::kMagnitude, rules, band).flags;
  const SpectralPeaks ions = unflagged(reference_peaks, flags);

  // Even magnitude mode has a use for the phase function: it tells pick-up from ions.
  result.phasing = neighbour != nullptr ? borrow_phase(*neighbour, ions)
                                        : find_phase(processor, band, ions, acquisition.sweep);
  flag_pick_up(transient, result.phasing, duration_s, flags);
  if (settings.mode == SpectrumMode::kMagnitude) result.phasing = {};
  result.mode = result.phasing.function ? SpectrumMode::kAbsorption : SpectrumMode::kMagnitude;
  const TypicalLine typical = typical_line(ions);
  result.decay =
      decay_from_line(typical.mean_time, typical.fwhm_hz * duration_s, typical.single_fwhm_hz * duration_s);

  std::optional<PhaseFunction> phase = result.phasing.function;
  if (phase && (transient.drifts() || result.phasing.scatter_turns > kSteadyScatterTurns))
    phase = refit_to_start(processor, band, *phase);
  SpectrumRecipe recipe{settings, band, phase, result.phasing.scatter_turns, result.decay};
  if (phase && settings.baseline) plan_baseline({&ions, 1}, band, result.decay, recipe.spectrum);
  processor.transform(recipe.spectrum);

  SpectralPeaks peaks = processor.pick_peaks(recipe.pick);
  if (!settings.min_sn) drop_noise_peaks(peaks, recipe.line, band);
  for (std::size_t i = 0; i < reference_peaks.size(); ++i) {
    if (flags[i] == 0) continue;
    remove_traces_of(reference_peaks[i], flags[i] == kPickUp ? recipe.undamped : recipe.line, duration_s,
                     is_lonely(reference_peaks, reference_peaks[i], duration_s), peaks);
    result.peaks.push_back(peak_in_mz(reference_peaks[i], acquisition.law, flags[i]));
  }
  if (!peaks.empty()) fit_lines_and_take_excerpts(processor, recipe, settings.kept_lines, peaks, result);
  if (settings.keep_profile) result.profile = processor.profile();

  add_with_satellites(peaks, rules, band, acquisition.law, recipe, result);
  std::erase_if(result.peaks, [&](const Peak& peak) {
    return !(peak.sn >= settings.min_sn.value_or(0) && peak.mz > 0 && peak.resolving_power > 0 &&
             std::isfinite(peak.sn));
  });
  std::reverse(result.peaks.begin(), result.peaks.end());
  sort_by_mz(result.peaks);
  return result;
}

}  // namespace icrx
