#pragma once

// Unnormalised FFTW transforms with cached plans. All are thread-safe, use the calling task arena's threads,
// and give the same bits at any thread count. Arrays must come from an AlignedBuffer.

#include "kernels/complex.hpp"

namespace icrx {

// `data` holds `length` floats, and then length / 2 + 1 bins.
void fft_real_in_place(Complex* data, Index length);

// The reverse: from length / 2 + 1 bins to `length` floats.
void inverse_fft_real_in_place(Complex* data, Index length);

// May overwrite `input`.
void fft_complex(Complex* input, Complex* output, Index length);

// The unit of speed: the best of several single-threaded, 2^24-point real transforms, planned by estimate.
double yardstick_fft_seconds();

}  // namespace icrx
