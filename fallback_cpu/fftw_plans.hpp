#pragma once

// FFTW, with cached plans. Estimated ones, because measured plans round differently from run to run.

#include "kernels/complex.hpp"

struct fftwf_plan_s;

namespace icrx {

// Forward and out of place, between arrays that are aligned to 64 bytes. Thread-safe.
class ComplexFft {
 public:
  explicit ComplexFft(Index length);
  void operator()(Complex* input, Complex* output) const;

 private:
  fftwf_plan_s* plan_;
};

// The unit of speed: the best of several single-threaded, 2^24-point real transforms, planned by estimate.
double yardstick_fft_seconds();

}  // namespace icrx
