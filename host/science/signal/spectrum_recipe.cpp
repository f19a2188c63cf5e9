#include "host/science/signal/spectrum_recipe.hpp"

#include <numbers>

#include "host/science/signal/baseline_plan.hpp"
#include "host/science/signal/noise_peaks.hpp"

namespace icrx {

SpectrumRecipe::SpectrumRecipe(const SignalSettings& settings, const BandPlan& band,
                               const std::optional<PhaseFunction>& phase, double scatter_turns, Decay decay)
    : mode(phase ? SpectrumMode::kAbsorption : SpectrumMode::kMagnitude),
      line(settings.apodization(mode), mode, decay),
      undamped(settings.apodization(mode), mode, {}),
      spectrum{settings.apodization(mode), settings.zero_fills, phase,
               std::max(undamped.fwhm_bins(), 1.0) / band.duration_s()},
      pick{.min_sn = static_cast<float>(settings.min_sn.value_or(kLowestAutomaticSn)),
           .line_fwhm_hz = line.fwhm_bins() / band.duration_s(),
           .skirts = line.skirts(band.duration_s(), 2 * std::numbers::pi * scatter_turns,
                                 phase ? longest_delay_s(*phase, band) : 0)},
      seeks_shoulders(phase && settings.shoulders && settings.window != WindowShape::kNone) {}

Peak SpectrumRecipe::to_peak(const SpectralPeak& peak, const MassLaw& law, std::uint16_t flags) const {
  Peak own = peak_in_mz(peak, law, flags);
  if (mode == SpectrumMode::kMagnitude)
    allow_for_interference(own, da_to_ppm(pick.line_fwhm_hz, peak.frequency_hz));
  return own;
}

Peak peak_in_mz(const SpectralPeak& peak, const MassLaw& law, std::uint16_t flags) {
  constexpr float kShoulderErrorFactor = 1.5F;  // tuned
  const double mz = law.mz(peak.frequency_hz);
  const double fwhm_mz =
      law.mz(peak.frequency_hz - peak.fwhm_hz / 2) - law.mz(peak.frequency_hz + peak.fwhm_hz / 2);
  Peak result{.mz = mz,
              .frequency_hz = peak.frequency_hz,
              .intensity = peak.height,
              .sn = peak.sn(),
              .resolving_power = static_cast<float>(mz / fwhm_mz),
              .flags = peak.on_shoulder && flags == 0 ? std::uint16_t{kShoulder} : flags};
  result.sigma_ppm = (peak.on_shoulder ? kShoulderErrorFactor : 1) * usual_sigma_ppm(result);
  return result;
}

}  // namespace icrx
