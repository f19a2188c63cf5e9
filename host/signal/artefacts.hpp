#pragma once

#include <cstdint>
#include <vector>

#include "host/signal/phasing.hpp"

namespace icrx {

// For each probe, kHarmonic or 0. In a dense spectrum some ions lie at a multiple of another's frequency by
// chance, so overtones are flagged only where the tallest peaks have them as a rule.
std::vector<std::uint8_t> flag_harmonics(const std::vector<SpectralPeak>& probes, double duration_s);

// Adds kPickUp for probes that do not decay although the ions do, and so cannot be ions.
void flag_pick_up(const std::vector<SpectralPeak>& probes, const Phasing& phasing, double duration_s,
                  std::vector<std::uint8_t>& flags);

}  // namespace icrx
