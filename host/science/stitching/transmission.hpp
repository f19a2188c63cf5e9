#pragma once

#include <cmath>
#include <vector>

#include "host/base/peak.hpp"

namespace icrx {

// How one segment scales intensities: a gain, and a window with logistic edges.
struct Transmission {
  double gain = 1;
  MzRange half_height;
  double low_edge_da = 1;  // an edge falls by a factor of e over this distance, once it is well down
  double high_edge_da = 1;

  // From 0 to 1, without the gain.
  [[nodiscard]] double window_at(double mz) const {
    return 1 / ((1 + std::exp((half_height.low - mz) / low_edge_da)) *
                (1 + std::exp((mz - half_height.high) / high_edge_da)));
  }
};

// Fits all segments at once to the peaks that neighbours share and to each one's own outline; chaining pair
// by pair would drift. Segments must be calibrated, in m/z order and not empty.
std::vector<Transmission> fit_transmissions(std::span<const SegmentPeaks* const> segments);

}  // namespace icrx
