#pragma once

// The loops between FFTW's short transforms, for the best instruction set of this processor.

#include "kernels/complex.hpp"

namespace icrx {

// Two cache lines of each row at a time.
inline constexpr Index kTileColumns = 16;

// columns[c * pitch + r] = matrix[r * row_length + c], for the rows from `first_row` to before `end_row`.
void gather_columns(const Complex* matrix, Index row_length, Index first_row, Index end_row, Complex* columns,
                    Index pitch);
// The reverse, for an even number of rows.
void scatter_columns(const Complex* columns, Index pitch, Index rows, Complex* matrix, Index row_length);

// output[k] = input[k] exp(2 pi i k turns_per_step), for a count that 64 divides.
void turn_progressively(const Complex* input, double turns_per_step, Index count, Complex* output);

// Turns bins k and half - k of the transform of packed real samples into those of the samples themselves,
// for k from `first` to before `end`, which is at most half / 2.
void separate_real_bins(Complex* bins, Index half, Index first, Index end);

}  // namespace icrx
