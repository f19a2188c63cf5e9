#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/simulation/mixture.hpp"
#include "host/simulation/simulation_settings.hpp"
#include "kernels/tone.hpp"

namespace icrx {

inline constexpr double kSimulatedNoiseCounts = 2000;

// What the instrument records of one window, before noise.
struct SimulatedSegment {
  Acquisition acquisition;  // as its method file states it, with the error of calibration
  std::vector<Tone> ions;
  std::vector<Tone> pick_up;   // does not decay
  std::vector<double> ion_sn;  // for each ion of the mixture, in the co-added absorption spectrum
};

SimulatedSegment excite_segment(const Mixture& mixture, const SimulationSettings& settings, int segment);

// One scan: the ions' signal decaying, with pick-up and white noise, rounded to counts.
std::vector<std::int32_t> digitise(std::span<const float> ion_signal, const SimulatedSegment& segment,
                                   const SimulationSettings& settings, std::uint64_t scan_number);

}  // namespace icrx
