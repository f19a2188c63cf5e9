#pragma once

#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "kernels/evidence/candidates.hpp"
#include "kernels/evidence/errors.hpp"

namespace icrx {

// Copies of some of the scored peaks, moved well beyond their tolerance.
std::vector<ScoredPeak> decoy_peaks(std::span<const Peak> peaks, std::span<const ScoredPeak> scored_peaks,
                                    std::span<const NominalError> errors, const Spreads& spreads);

}  // namespace icrx
