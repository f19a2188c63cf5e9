#pragma once

#include <vector>

#include "host/science/signal/line_shape.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// The longest time from resonance to the first sample, within the band.
double longest_delay_s(const PhaseFunction& phase, const BandPlan& band);

// The signal between an ion's resonance and the first sample is missing, and its transform is the baseline
// of an absorption spectrum. Sets how `request`, which must have a phase, corrects that: the quick roll
// around tall ions is computed from their reference peaks, and the slow rest is estimated from the spectrum.
// There is a list of peaks for each transient.
void plan_baseline(std::span<const std::vector<SpectralPeak>> reference_peaks, const BandPlan& band,
                   Decay decay, SpectrumRequest& request);

}  // namespace icrx
