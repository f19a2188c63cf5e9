#pragma once

#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// Whether the tall lines share a phase that is not straight in time. The last spectrum must be that of the
// probes.
bool shows_drift(TransientProcessor& processor, const BandPlan& band,
                 const std::vector<SpectralPeak>& probes);

// That phase, in turns, at evenly spaced times from the first sample to the last. It has no slope in the
// middle of the transient, so removing it leaves the probes' frequencies as they are. It is empty if it is
// not worth removing. Replaces the last spectrum.
std::vector<float> measure_drift(TransientProcessor& processor, const BandPlan& band,
                                 const std::vector<SpectralPeak>& probes);

}  // namespace icrx
