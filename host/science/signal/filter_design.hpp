#pragma once

#include "kernels/band_filter.hpp"

namespace icrx {

// Over this share of the decimated rate, the filter is flat to 3e-5, and what folds into it is down by 90 dB.
inline constexpr double kUsableShare = 0.62;

// For a power of two from kFilterSteps, and a band around `centre_turns` per sample.
FilterStages design_filter(Index decimation, double centre_turns);

// The taps of both stages as one filter, for FilterBand.
void join_stages(const FilterStages& stages, Index decimation, std::vector<float>& taps_re,
                 std::vector<float>& taps_im);

}  // namespace icrx
