#include "host/science/signal/band_plan.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/signal/filter_design.hpp"

namespace icrx {
namespace {

constexpr Index kMinDecimation = kFilterSteps;
constexpr Index kMaxDecimation = 256;
constexpr double kLeastBins = 512;  // for the noise estimate, however narrow the range
// The apodization function must take this many filter lengths to rise.
constexpr Index kLeastSpansPerRise = 16;

}  // namespace

BandPlan plan_full_transform(const Acquisition& acquisition, const MzRange& range) {
  const MzRange kept = range.overlap(acquisition.detected);
  BandPlan plan;
  plan.points = acquisition.points;
  plan.detected_multiple = acquisition.harmonic;
  plan.sample_rate_hz = acquisition.sample_rate_hz;
  const double min_width_hz = std::min(kLeastBins / plan.duration_s(), plan.sample_rate_hz / 4);
  plan.high_hz = std::clamp(acquisition.law.hz(kept.low), min_width_hz, plan.sample_rate_hz / 2);
  if (kept.low == acquisition.detected.low) plan.high_hz = plan.sample_rate_hz / 2;
  plan.low_hz = std::clamp(acquisition.law.hz(kept.high), 0.0, plan.high_hz - min_width_hz);
  return plan;
}

BandPlan plan_band_transform(const Acquisition& acquisition, const MzRange& range,
                             const Apodization& apodization) {
  BandPlan plan = plan_full_transform(acquisition, range);
  // Apodizing after the filter equals apodizing before it only if the window is smooth on the filter's scale.
  const bool short_rise = apodization.shape == WindowShape::kKilgour && apodization.kilgour_f > 0;
  const double smooth_samples = plan.points * (short_rise ? apodization.kilgour_f : 0.5);
  const double limit =
      std::min({kUsableShare * plan.sample_rate_hz / (plan.high_hz - plan.low_hz),
                smooth_samples / (kLeastSpansPerRise * kFilterSpan), static_cast<double>(kMaxDecimation)});
  if (limit < kMinDecimation) return plan;
  while (2 * plan.decimation <= limit) plan.decimation *= 2;
  plan.stages = design_filter(plan.decimation, (plan.low_hz + plan.high_hz) / (2 * plan.sample_rate_hz));
  join_stages(plan.stages, plan.decimation, plan.taps_re, plan.taps_im);
  return plan;
}

}  // namespace icrx
