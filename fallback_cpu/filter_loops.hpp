#pragma once

// FilterBand in its two stages, which takes a third of the multiplications. It is compiled for every
// instruction set, like vector_loops.hpp.

#include <cstdint>
#include <vector>

#include "kernels/band_filter.hpp"

namespace icrx {

// The samples are laid out in rows of one decimation, and a vector holds one value from each of several rows.
struct StagedFilter {
  // No instruction set takes more rows at a time.
  static constexpr Index kMostLanes = 16;
  static constexpr Index kMostOutputs = 2048;

  StagedFilter(const FilterStages& stages, Index row_length);

  // How many rows filter_in_stages() reads for so many outputs. Those past FilterBand's have no effect.
  static Index rows_for(Index outputs) {
    return divide_rounding_up(outputs, kMostLanes) * kMostLanes + kFilterSpan;
  }

  Index decimation;
  // For each column, the first stage's taps for each of kFirstStageSpan steps, turned down to 0 Hz.
  std::vector<Complex> first_taps;
  std::vector<float> second_taps;
  // What turns each row down too.
  std::vector<float> turns_re;
  std::vector<float> turns_im;
};

// `samples` start at first_filter_input() of the first output. At most kMostOutputs.
void filter_in_stages(const StagedFilter& filter, const std::int32_t* samples, Index outputs, Complex* band);
void filter_in_stages(const StagedFilter& filter, const float* samples, Index outputs, Complex* band);

}  // namespace icrx
