#pragma once

#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// The clear peaks of the loaded transient's full-Hann magnitude spectrum, with their phase and decay.
// They need no phase function, so the survey, the phase fit and the search for artefacts all start here.
std::vector<SpectralPeak> find_probes(TransientProcessor& processor, double duration_s);

inline constexpr float kMinProbeSn = 6;

// What the taller probes have in common.
struct TypicalLine {
  double mean_time = 0.5;
  double mean_time_scatter = 0;
  double fwhm_hz = 0;
};

TypicalLine typical_line(const std::vector<SpectralPeak>& probes);

// A probe's phase is extrapolated from the middle of the transient. If the frequencies drift, the phase at
// the first sample differs from that by this much, and lines that are phased without it get long, lopsided
// wings.
double drift_turns(const std::vector<SpectralPeak>& probes);

}  // namespace icrx
