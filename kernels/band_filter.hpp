#pragma once

#include <algorithm>
#include <vector>

#include "kernels/complex.hpp"
#include "kernels/window.hpp"

namespace icrx {

// The filter is this many output samples long and centred on its output, so it has no delay.
inline constexpr Index kFilterSpan = 16;
// Outputs before the first and after the last sample. Absorption mode needs them: they hold the onset.
inline constexpr Index kFilterTail = kFilterSpan / 2;

// The filter is a short low-pass that keeps this many steps per output, and then a long one over those steps.
inline constexpr Index kFilterSteps = 4;
inline constexpr Index kFirstStageSpan = 4;  // in steps
inline constexpr Index kSecondStageTaps = kFilterSpan * kFilterSteps - kFirstStageSpan + 1;

struct FilterStages {
  std::vector<double> first;
  std::vector<double> second;
  double centre_turns = 0;  // of the band, per sample
};

ICRX_HD constexpr Index band_sample_count(Index points, Index decimation) {
  return divide_rounding_up(points, decimation) + 2 * kFilterTail;
}

// The transient sample under the first tap of output `output`; negative ones are zero.
ICRX_HD constexpr Index first_filter_input(Index output, Index decimation) {
  return (output - kFilterSpan) * decimation;
}

// The samples that a run of outputs weighs. Those before and after the transient are zeros.
struct FilterInputs {
  Index length;
  Index leading_zeros;
  Index first_recorded;
  Index recorded;
};

inline FilterInputs filter_inputs(Index first_output, Index outputs, Index decimation, Index points) {
  const Index first = first_filter_input(first_output, decimation);
  const Index length = (outputs + kFilterSpan) * decimation;
  const Index first_recorded = std::max(first, 0);
  return {length, first_recorded - first, first_recorded, std::min(first + length, points) - first_recorded};
}

// kFilterSpan rows of values.
struct FilterRows {
  const float* values;
  Index row_length;
};

// What some columns add to one output, with the samples and the taps each laid out in rows of one decimation.
ICRX_HD inline Complex weigh_columns(FilterRows samples, FilterRows taps_re, const float* taps_im,
                                     Index columns) {
  Complex sum{0, 0};
  for (Index row = 0; row < kFilterSpan; ++row) {
    for (Index column = 0; column < columns; ++column) {
      const Index tap = row * taps_re.row_length + column;
      sum = sum +
            Complex{taps_re.values[tap], taps_im[tap]} * samples.values[row * samples.row_length + column];
    }
  }
  return sum;
}

// A complex band-pass filter that keeps one sample in `decimation`. One call per output.
struct FilterBand {
  const float* samples;  // starting at first_filter_input() of the first output
  const float* taps_re;
  const float* taps_im;
  Complex* band;
  Index decimation;

  ICRX_HD void operator()(Index i) const {
    band[i] =
        weigh_columns({samples + i * decimation, decimation}, {taps_re, decimation}, taps_im, decimation);
  }
};

// Apodizes the band signal, and shifts it down by whole quarters of its spectrum so that the band does not
// wrap around.
struct ApodizeBand {
  const Complex* band;
  Complex* padded;
  Window window;
  float scale;
  Index decimation;
  Index shift_quarters;

  [[nodiscard]] ICRX_HD Complex at(Index time) const {
    const Complex& sample = band[time + kFilterTail];
    const Index quarters = (shift_quarters * time) & 3;
    const float weight = window.at(time * decimation) * scale * static_cast<float>(1 - (quarters & 2));
    const auto is_odd = static_cast<float>(quarters & 1);
    const Complex turn{(1 - is_odd) * weight, -is_odd * weight};
    return {sample.re * turn.re - sample.im * turn.im, sample.re * turn.im + sample.im * turn.re};
  }
  ICRX_HD void operator()(Index i) const {
    const Complex value = at(i);
    padded[i].re = value.re;
    padded[i].im = value.im;
  }
};

// The filter's leading tail wraps around to the end of the FFT's period. One call for each of kFilterTail
// samples.
struct WrapLeadingTail {
  ApodizeBand apodize;
  Index end_time;
  Index length;

  ICRX_HD void operator()(Index i) const {
    const Index time = length - kFilterTail + i;
    apodize.padded[time] = (time < end_time ? apodize.at(time) : Complex{0, 0}) + apodize.at(i - kFilterTail);
  }
};

// Without zero-filling, the trailing tail wraps around to the start too. One call for each of its samples.
struct AddTrailingTail {
  ApodizeBand apodize;
  Index length;

  ICRX_HD void operator()(Index i) const { apodize.padded[i] = apodize.padded[i] + apodize.at(length + i); }
};

}  // namespace icrx
