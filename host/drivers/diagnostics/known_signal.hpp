#pragma once

#include <cstdint>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/science/signal/transient_to_peaks.hpp"
#include "kernels/memory_source.hpp"

namespace icrx {

struct KnownLine {
  double hz = 0;
  double amplitude = 0;
  double phase_turns = 0;
  bool decays = true;
};

// A made-up instrument that samples at 1 MHz, and the lines that it records.
struct KnownSignal {
  Index points = 1 << 17;
  double noise = 100;
  double decay = 1;
  std::uint64_t seed = 1;
  PhaseFunction phase{0, 0.2, 0.001, 1.3e-8, 0};
  std::vector<KnownLine> lines;

  // An ion, with the phase that the sweep gives it.
  void add_ion(double hz, double amplitude) { lines.push_back({hz, amplitude, phase.turns(hz)}); }
  // Well-separated ions of varied heights.
  void add_ions(int count, double low_hz, double high_hz);

  [[nodiscard]] Acquisition acquisition() const;
  // With the sweep recorded, which keeps the phase search short.
  [[nodiscard]] Acquisition with_sweep() const;
  [[nodiscard]] double bin_hz() const { return 1 / acquisition().duration_s(); }
  [[nodiscard]] MemorySource record() const;
  // Through the full transform on the CPU.
  [[nodiscard]] ProcessedTransient process(const SignalSettings& settings = {},
                                           const Phasing* neighbour = nullptr) const;
};

// Requires at least one peak.
const Peak& nearest_in_hz(const std::vector<Peak>& peaks, double hz);

}  // namespace icrx
