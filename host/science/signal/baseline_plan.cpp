#include "host/science/signal/baseline_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/science/signal/line_shape.hpp"

namespace icrx {
namespace {

// Straight lines between this many levels per period follow the roll to 1%.
constexpr double kLevelsPerRoll = 24;
// A wing is followed down to the first share of the noise, if what the estimated baseline would miss of it
// passes the second.
constexpr double kFaintestWingSigmas = 0.1;
constexpr double kLeastMissedSigmas = 0.2;
// The estimated baseline has this many steps per period of the roll. A step must hold enough points between
// the lines, and still follow the crowding of the spectrum. All are tuned.
constexpr double kStepsPerRoll = 8;
constexpr double kShortestStepWidths = 10;
constexpr double kLongestStepWidths = 24;
constexpr Index kOnsetDivisor = 20;  // the start of the transient that makes the wings

Wing wing_of(const SpectralPeak& reference_peak, double wing_hz, const FrequencyAxis& nodes) {
  const double reach_hz = wing_hz / (kFaintestWingSigmas * reference_peak.noise);
  const auto node_at = [&](double hz) {
    return static_cast<Index>(std::clamp<double>((hz - nodes.first_hz) / nodes.step_hz + 1, 0, nodes.count));
  };
  const double hz = reference_peak.frequency_hz;
  return {hz, static_cast<float>(wing_hz), node_at(hz - reach_hz), node_at(hz + reach_hz)};
}

}  // namespace

double longest_delay_s(const PhaseFunction& phase, const BandPlan& band) {
  return std::max({std::abs(phase.delay_s_at(band.low_hz)), std::abs(phase.delay_s_at(band.high_hz)), 1e-6});
}

void plan_baseline(std::span<const std::vector<SpectralPeak>> reference_peaks, const BandPlan& band,
                   Decay decay, SpectrumRequest& request) {
  using std::numbers::pi;
  const PhaseFunction& phase = request.phase.value();
  const LineShape line{request.apodization, SpectrumMode::kAbsorption, decay};
  const double fwhm_hz = line.fwhm_bins() / band.duration_s();
  const double delay_s = longest_delay_s(phase, band);
  // An apodization function that rises slowly from zero leaves no baseline: each line has zero area within a
  // few widths.
  if (Window{request.apodization, band.points}.at(band.points / kOnsetDivisor) < 0.5F) return;
  request.baseline_step_hz =
      std::clamp(1 / (kStepsPerRoll * delay_s), kShortestStepWidths * fwhm_hz, kLongestStepWidths * fwhm_hz);

  const FrequencyAxis axis = band.axis(request.zero_fills);
  KnownRoll& roll = request.known_roll;
  roll.block_points = std::max(
      static_cast<Index>(std::min<double>(1 / (kLevelsPerRoll * delay_s * axis.step_hz), axis.count)), 2);
  const FrequencyAxis nodes = roll.nodes_along(axis);
  const double hann_height = LineShape{{WindowShape::kHann}, SpectrumMode::kMagnitude, decay}.height();
  const double wing_hz_per_height = line.height() / hann_height * line.onset() / (2 * pi * band.duration_s());
  for (const std::vector<SpectralPeak>& of_one : reference_peaks) {
    std::vector<Wing>& wings = roll.wings.emplace_back();
    for (const SpectralPeak& reference_peak : of_one) {
      const double wing_hz = wing_hz_per_height * reference_peak.height;
      const double own_delay_s = std::abs(phase.delay_s_at(reference_peak.frequency_hz));
      const double missed_share = std::min(square(2 * pi * own_delay_s * request.baseline_step_hz) / 4, 1.0);
      if (2 * pi * own_delay_s * wing_hz * missed_share < kLeastMissedSigmas * reference_peak.noise) continue;
      wings.push_back(wing_of(reference_peak, wing_hz, nodes));
    }
  }
}

}  // namespace icrx
