#pragma once

#include "host/science/calibration/offset_vote.hpp"
#include "host/science/calibration/spacings.hpp"

namespace icrx {

// By the spacings in between, and the peaks that two segments share, an interval's offset is `kept` times
// that of the one before, plus `added_ppm`.
struct OffsetStep {
  double kept = 1;
  double added_ppm = 0;
  double sigma_ppm = 0;

  // Minus the logarithm of its probability, up to a constant.
  [[nodiscard]] double cost(double from_ppm, double to_ppm) const;
};

// One for each interval. `seams_ppm` has, for each segment, its offset from the one before, where that is
// known.
std::vector<OffsetStep> steps_between(std::span<const MzInterval> intervals, const Spacings& spacings,
                                      std::span<const std::optional<double>> seams_ppm);

// The likeliest offset of each interval in ppm, given the votes and the steps between them. There is at least
// one.
std::vector<double> likeliest_offsets(std::span<const MzInterval> intervals,
                                      std::span<const OffsetStep> steps);

}  // namespace icrx
