#pragma once

#include <vector>

#include "host/signal/line_shape.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// The lowest S/N worth measuring when the threshold is automatic.
inline constexpr float kLowestAutomaticSn = 3.3F;

// Raises the threshold, stretch by stretch, until noise is expected to supply one peak in 200 or fewer.
// A crowded stretch keeps its weak peaks; an empty one reports nothing.
void drop_noise_peaks(std::vector<SpectralPeak>& peaks, const LineShape& line, const BandPlan& band);

}  // namespace icrx
