#pragma once

#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "kernels/evidence/errors.hpp"
#include "kernels/evidence/hypotheses.hpp"

namespace icrx {

// Copies of some of the subjects, moved well beyond their tolerance.
std::vector<Subject> decoy_subjects(std::span<const Peak> peaks, std::span<const Subject> subjects,
                                    std::span<const NominalError> errors, const Spreads& spreads);

}  // namespace icrx
