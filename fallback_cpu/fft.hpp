#pragma once

// Unnormalised transforms of any power-of-two length. All are thread-safe, use the calling task arena's
// threads, and give the same bits at any thread count. Arrays must come from an AlignedBuffer.

#include "kernels/complex.hpp"
#include "kernels/spectrum.hpp"

namespace icrx {

// The part of `input` that `zeros` names is taken to be zero, whatever it holds. `input` may be overwritten.
void fft_complex(Complex* input, ZeroRun zeros, Complex* output, Index length);

// From `length` floats, zero from `filled` on, to length / 2 + 1 bins.
void fft_real(float* input, Index filled, Complex* output, Index length);

}  // namespace icrx
