#pragma once

#include <span>
#include <vector>

#include "kernels/portability.hpp"
#include "kernels/tone.hpp"

namespace icrx {

// The first `points` samples of the sum of the tones, to about 1e-5 of their amplitudes, in the time of one
// FFT.
std::vector<float> synthesise(std::span<const Tone> tones, Index points);

}  // namespace icrx
