#include "host/science/workflows/acquisition_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/base/errors.hpp"
#include "host/science/signal/line_shape.hpp"

namespace icrx {
namespace {

double target_of(const PlanRequest& request) {
  if (request.resolving_power.has_value() == request.split_mda.has_value())
    throw UsageError("give either --resolving-power or --split-mda");
  if (request.range.width() <= 0) throw UsageError("--mz-min must be below --mz-max");
  if (request.overlap_da >= request.window_da) throw UsageError("--overlap must be less than --window");
  if (request.range.width() > 1e4 * (request.window_da - request.overlap_da))
    throw UsageError("that would be more than 10000 segments; widen --window");
  return request.resolving_power ? *request.resolving_power
                                 : request.range.high / (1e-3 * request.split_mda.value());
}

}  // namespace

AcquisitionPlan plan_acquisition(const PlanRequest& request) {
  // The soft lower edge of a window must stay below the Nyquist frequency, or its ions fold back.
  constexpr double kEdgeDa = 4;
  AcquisitionPlan plan{request, target_of(request)};
  const double hz_da = kHzDaPerTesla * request.field_tesla;
  const double fwhm_bins =
      LineShape{SignalSettings{}.apodization(request.mode), request.mode, {request.decay}}.fwhm_bins();
  const double step_da = request.window_da - request.overlap_da;
  const auto count = static_cast<int>(
      std::max(std::ceil((request.range.width() - request.overlap_da) / step_da - 1e-9), 1.0));
  double most_points = 0;
  double longest_s = 0;
  int short_segments = 0;
  for (int n = 0; n < count; ++n) {
    const MzRange window{request.range.low + n * step_da,
                         request.range.low + n * step_da + request.window_da};
    const double top_hz = hz_da / window.high;
    const double needed_s = plan.target * fwhm_bins / top_hz;
    const double s_per_point = std::max(window.low - kEdgeDa, 0.5 * window.low) / (2 * hz_da);
    const double transient_s =
        std::min({needed_s, request.points * s_per_point, request.max_transient_s.value_or(INFINITY)});
    plan.segments.push_back({window, 2 * hz_da * transient_s / request.points, transient_s,
                             top_hz * transient_s / fwhm_bins, transient_s >= needed_s});
    plan.total_s += request.scans * (transient_s + request.overhead_s);
    most_points = std::max(most_points, needed_s / s_per_point);
    longest_s = std::max(longest_s, needed_s);
    short_segments += transient_s < needed_s ? 1 : 0;
  }
  if (short_segments > 0) {
    plan.shortfall = fmt::format(
        "a resolving power of {:.0f} cannot be met in {} of {} segments; it needs {:.0f} points and "
        "transients of up to {:.1f} s",
        plan.target, short_segments, count, std::exp2(std::ceil(std::log2(most_points))), longest_s);
  }
  return plan;
}

}  // namespace icrx
