#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/peak_picking.hpp"

namespace icrx {

// The absorption line of one segment, as its own tall peaks show it. Distances are in line widths.
struct LearnedLine {
  static constexpr int kStepsPerWidth = 16;
  static constexpr int kReachWidths = 4;
  static constexpr int kSteps = 2 * kReachWidths * kStepsPerWidth + 1;

  std::array<float, kSteps> shares;  // of the height, 0 at both ends
  std::array<float, kSteps> errors;  // the standard deviation of single lines about that
  float min_gap_widths;              // two lines closer than this could be one of an unusual width

  // In the tables, with a next step. Without branches, so that loops over these vectorise.
  ICRX_HD ICRX_INLINE static float position_of(float widths) {
    return clamped((widths + kReachWidths) * kStepsPerWidth, 0.0F, kSteps - 1.001F);
  }
  // 1 or 0.
  ICRX_HD ICRX_INLINE static float is_within_reach(float widths) {
    return std::fabs(widths) < kReachWidths ? 1.0F : 0.0F;
  }
};

struct FittedLine {
  double frequency_hz;
  float height;  // 0 for an unused place
  float width_hz;
};

// Consecutive picked lines that overlap, and so are fitted together.
struct LineGroup {
  static constexpr int kMaxPicked = 4;
  static constexpr int kMaxLines = 6;
  static constexpr float kMaxSpanWidths = 9;

  Index first;
  Index count;
  float noise;
};

using GroupFit =
    std::array<FittedLine, LineGroup::kMaxLines>;  // the picked lines in order, and then new ones

// The spectrum between its points, by a cubic. One call per frequency.
struct SampleSpectrum {
  const float* spectrum;
  FrequencyAxis axis;
  const double* frequencies_hz;
  float* samples;

  ICRX_HD void operator()(Index n) const {
    const double position =
        std::min(std::max((frequencies_hz[n] - axis.first_hz) / axis.step_hz, 1.0), axis.count - 3.0);
    const float* y = spectrum + static_cast<Index>(position);
    const auto t = static_cast<float>(position - std::floor(position));
    samples[n] = (t + 1) * (t - 2) * ((t - 1) * y[0] - t * y[1]) / 2 +
                 t * (t - 1) * ((t + 1) * y[2] - (t - 2) * y[-1]) / 6;
  }
};

}  // namespace icrx
