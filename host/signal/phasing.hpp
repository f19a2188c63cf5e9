#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/acquisition.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct Phasing {
  std::optional<PhaseFunction> function;  // absent if it cannot be trusted
  std::string failure;                    // then, why
  std::size_t probes = 0;
  double coherence = 0;
  double scatter_turns = 0;  // of single tall peaks about the function
};

// Finds the phase function from the probes alone. A sweep only makes the search quicker.
Phasing find_phase(TransientProcessor& processor, const std::vector<SpectralPeak>& probes,
                   const std::optional<Sweep>& sweep);

// Adopts a neighbouring segment's function, unless this segment's few probes contradict it.
Phasing borrow_phase(const Phasing& neighbour, const std::vector<SpectralPeak>& probes);

}  // namespace icrx
