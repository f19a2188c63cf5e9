#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/densities.hpp"
#include "kernels/noise.hpp"
#include "kernels/spectrum.hpp"

namespace icrx {

struct SpectralPeak {
  double frequency_hz;
  float height;
  float noise;
  float fwhm_hz;
  float prominence;  // height above the chord between points a line width to either side
  float clear_sn;    // the S/N that taller neighbours' side lobes cannot explain
  bool on_shoulder;  // not picked, but found by fitting the line shape
  // Only for peaks of a full-Hann magnitude spectrum:
  float phase_turns;  // at the first sample
  float mean_time;    // centre of the windowed signal, as a share of the transient; 1/2 if undamped

  [[nodiscard]] ICRX_HD float sn() const { return height / noise; }
};

// Tells the local maxima above a threshold. That is the same throughout a stretch of points, so that noise is
// looked up once.
struct VisitApexes {
  static constexpr Index kStretchPoints = 256;
  static constexpr float kLeastShareOfApex = 0.9F;  // A sampled point can be a tenth below the true apex.

  const float* spectrum;
  BlockCurve noise;
  Index points;
  float min_sn;

  [[nodiscard]] ICRX_HD static Index first_of(Index stretch) { return std::max(stretch * kStretchPoints, 1); }
  [[nodiscard]] ICRX_HD Index end_of(Index stretch) const {
    return std::min((stretch + 1) * kStretchPoints, points - 1);
  }
  [[nodiscard]] ICRX_HD float threshold_of(Index stretch) const {
    return kLeastShareOfApex * min_sn * noise.at(first_of(stretch) + kStretchPoints / 2);
  }
  // 1 or 0. Without branches, so that counting vectorises.
  [[nodiscard]] ICRX_HD int is_apex(Index i, float threshold) const {
    return static_cast<int>(spectrum[i] > std::max(threshold, spectrum[i - 1])) &
           static_cast<int>(spectrum[i] >= spectrum[i + 1]);
  }
};

// One call per apex.
struct MeasurePeak {
  const float* spectrum;
  const Index* apexes;
  SpectralPeak* peaks;
  BlockCurve noise;
  FrequencyAxis axis;
  Index line_points;  // the usual full width at half height

  ICRX_HD void operator()(Index n) const {
    const Index i = apexes[n];
    const float slope = (spectrum[i + 1] - spectrum[i - 1]) / 2;
    const float bend = (spectrum[i] - spectrum[i - 1]) + (spectrum[i] - spectrum[i + 1]);
    const float offset = slope / bend;
    const float height = spectrum[i] + slope * offset / 2;

    float left = half_width(i, -1, offset, height);
    float right = half_width(i, 1, offset, height);
    if (left == 0) left = right;
    if (right == 0) right = left;
    // Between two neighbours only the curvature tells the width; this is a Gaussian's.
    const float width =
        left > 0 ? left + right : static_cast<float>(kFwhmPerSigma) * std::sqrt(height / bend);

    const float chord =
        (spectrum[std::max(i - line_points, 0)] + spectrum[std::min(i + line_points, axis.count - 1)]) / 2;
    SpectralPeak peak{};
    peak.frequency_hz = axis.hz(i + static_cast<double>(offset));
    peak.height = height;
    peak.noise = noise.at(i);
    peak.fwhm_hz = width * static_cast<float>(axis.step_hz);
    peak.prominence = height - std::max(chord, 0.0F);
    peaks[n] = peak;
  }

  // In points, or zero if a neighbour rises before half height is reached.
  [[nodiscard]] ICRX_HD float half_width(Index apex, Index direction, float offset, float height) const {
    for (Index steps = 1, i = apex + direction; i >= 0 && i < axis.count; i += direction, ++steps) {
      const float inner = spectrum[i - direction];
      if (spectrum[i] > inner) return 0;
      if (spectrum[i] < height / 2) {
        const float crossing = static_cast<float>(steps) - (height / 2 - spectrum[i]) / (inner - spectrum[i]);
        return std::max(crossing - static_cast<float>(direction) * offset, 0.0F);
      }
    }
    return 0;
  }
};

// Adds phase and decay to the peaks of a full-Hann spectrum with two or more points per bin.
struct MeasurePhase {
  ResampledBins bins;
  const Index* apexes;
  SpectralPeak* peaks;
  FrequencyAxis axis;
  double duration_s;

  ICRX_HD void operator()(Index n) const {
    const Index i = apexes[n];
    const Complex lower = bins.at(i - 1);
    const Complex own = bins.at(i);
    const Complex upper = bins.at(i + 1);
    // The line is close to a Gaussian, so a parabola through logarithms finds its centre with little bias.
    const float tiny = 1e-6F * magnitude(own);
    const float below = natural_log(magnitude(own) / std::max(magnitude(lower), tiny));
    const float above = natural_log(magnitude(own) / std::max(magnitude(upper), tiny));
    const float offset = (below - above) / (2 * std::max(below + above, 1e-6F));

    const float step_up = angle_turns(upper * conjugate(own));
    const float step_down = angle_turns(lower * conjugate(own));
    const float slope = (step_up - step_down) / 2;
    peaks[n].frequency_hz = axis.hz(i + static_cast<double>(offset));
    peaks[n].phase_turns = angle_turns(own) + offset * (slope + offset * (step_up + step_down) / 2);
    const auto step_bins = static_cast<float>(axis.step_hz * duration_s);
    peaks[n].mean_time = -slope / step_bins;
  }
};

// One call per apex.
struct MeasureApex {
  MeasurePeak peak;
  MeasurePhase phase;
  bool measures_phase;

  ICRX_HD void operator()(Index n) const {
    peak(n);
    if (measures_phase) phase(n);
  }
};

}  // namespace icrx
