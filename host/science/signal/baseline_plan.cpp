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

// Adds one ion's far wing, turned by the phase function. `wing_hz` is its height times the distance.
void add_roll(const SpectralPeak& reference_peak, double wing_hz, const PhaseFunction& phase,
              const FrequencyAxis& nodes, std::vector<float>& levels) {
  const double reach_hz = wing_hz / (kFaintestWingSigmas * reference_peak.noise);
  const auto node_at = [&](double hz) {
    return static_cast<std::size_t>(
        std::clamp<double>((hz - nodes.first_hz) / nodes.step_hz + 1, 0, nodes.count));
  };
  const double own_turns = phase.turns(reference_peak.frequency_hz);
  for (std::size_t node = node_at(reference_peak.frequency_hz - reach_hz);
       node < node_at(reference_peak.frequency_hz + reach_hz); ++node) {
    const double distance_hz = nodes.hz(static_cast<double>(node)) - reference_peak.frequency_hz;
    const double off_centre_hz =
        std::abs(distance_hz) < 1e-3 * nodes.step_hz ? 1e-3 * nodes.step_hz : distance_hz;
    const double sine = unit_phasor(phase.turns(reference_peak.frequency_hz + off_centre_hz) - own_turns).im;
    levels[node] -= static_cast<float>(wing_hz * sine / off_centre_hz);
  }
}

}  // namespace

double longest_delay_s(const PhaseFunction& phase, const BandPlan& band) {
  return std::max({std::abs(phase.delay_s_at(band.low_hz)), std::abs(phase.delay_s_at(band.high_hz)), 1e-6});
}

void plan_baseline(const std::vector<SpectralPeak>& reference_peaks, const BandPlan& band, Decay decay,
                   SpectrumRequest& request) {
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
  const Index block_points = std::max(
      static_cast<Index>(std::min<double>(1 / (kLevelsPerRoll * delay_s * axis.step_hz), axis.count)), 2);
  const Index centre = block_points / 2;
  const FrequencyAxis nodes{axis.hz(centre), block_points * axis.step_hz,
                            divide_rounding_up(axis.count, block_points)};
  const double hann_height = LineShape{{WindowShape::kHann}, SpectrumMode::kMagnitude, decay}.height();
  const double wing_hz_per_height = line.height() / hann_height * line.onset() / (2 * pi * band.duration_s());
  for (const SpectralPeak& reference_peak : reference_peaks) {
    const double wing_hz = wing_hz_per_height * reference_peak.height;
    const double own_delay_s = std::abs(phase.delay_s_at(reference_peak.frequency_hz));
    const double missed_share = std::min(square(2 * pi * own_delay_s * request.baseline_step_hz) / 4, 1.0);
    if (2 * pi * own_delay_s * wing_hz * missed_share < kLeastMissedSigmas * reference_peak.noise) continue;
    request.known_baseline.block_points = block_points;
    request.known_baseline.levels.resize(static_cast<std::size_t>(nodes.count));
    add_roll(reference_peak, wing_hz, phase, nodes, request.known_baseline.levels);
  }
}

}  // namespace icrx
