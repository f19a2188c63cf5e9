#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/family_census.hpp"
#include "kernels/evidence/hypotheses.hpp"

namespace icrx {

// The members of a series vouch for each other, so whichever of two rival families leads at first takes all
// of their peaks, however slight its lead. This asks afterwards whether another family would explain the same
// peaks nearly as well. For each family, it gives the probability that its peaks are not all those of one
// rival. See docs/model.md, "Whole series".
std::vector<float> survival_against_swaps(std::span<const HypothesisSet> sets,
                                          std::span<const FamilyCount> counts,
                                          std::span<const NominalError> errors, const Spreads& spreads);

}  // namespace icrx
