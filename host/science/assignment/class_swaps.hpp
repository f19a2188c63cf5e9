#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/class_abundances.hpp"
#include "kernels/evidence/candidates.hpp"

namespace icrx {

// The members of a series vouch for each other, so whichever of two rival classes leads at first takes all
// of their peaks, however slight its lead. This asks afterwards whether another class would explain the same
// peaks nearly as well. For each class, it gives the probability that its peaks are not all those of one
// rival. See docs/model.md, "Whole series".
std::vector<float> survival_against_swaps(std::span<const CandidateSet> sets,
                                          std::span<const IonClassCount> counts,
                                          std::span<const NominalError> errors, const Spreads& spreads);

}  // namespace icrx
