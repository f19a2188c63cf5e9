#pragma once

#include <vector>

#include "host/pipeline/coadding_groups.hpp"
#include "host/pipeline/progress.hpp"
#include "host/result.hpp"

namespace icrx {

// The peaks of each segment before calibration, and how they came about. Both are in m/z order.
struct PickedSegments {
  std::vector<SegmentPeaks> peaks;
  std::vector<SegmentReport> reports;
};

// Co-adds, transforms, phases and picks. A segment of pure noise is left out with a warning; if all are,
// it throws InputError.
PickedSegments pick_transients(std::vector<TransientFile> files, const Settings& settings,
                               const Backend& backend, StageClock& clock, Warnings& warnings);

}  // namespace icrx
