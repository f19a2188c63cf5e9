#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/base/errors.hpp"
#include "host/science/calibration/mass_axis.hpp"
#include "host/science/calibration/rival_axes.hpp"
#include "host/science/calibration/spacings.hpp"
#include "host/science/chemistry/composition_prior.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct FoundAxis {
  MassAxis axis;
  Warnings warnings;
};

struct SeriesCalibration {
  std::vector<RivalAxis> rivals;  // by falling weight
  bool is_continuum = false;
  std::optional<FoundAxis> best;  // the first of them, unless it fits little better than chance
};

// Finds the axes on which the sample's own ions have the mass of their atoms per charge. The electron is left
// for when the polarity is known. Segments are in m/z order, and on the scale of `spacings`. In a smooth
// continuum, only continua vote.
SeriesCalibration calibrate_on_series(std::span<const SegmentPeaks> segments, const Spacings& spacings,
                                      const PriorSettings& expected, bool is_smooth,
                                      const AxisBeliefs& beliefs, const Backend& backend);

// The axis on which known ions, sorted by m/z, have their m/z. Absent if no segment shows three of them.
std::optional<FoundAxis> calibrate_on_list(std::span<const SegmentPeaks> segments,
                                           std::span<const double> reference_mz);

}  // namespace icrx
