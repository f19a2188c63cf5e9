#pragma once

#include <optional>
#include <span>

#include "host/science/assignment/assignment.hpp"
#include "host/science/assignment/decoys.hpp"

namespace icrx {

// The share of the formulas whose ion is not in its peak at all: docs/model.md, "Confidence and the false
// discovery rate". `ambiguities` has, for each peak, the probability of its other candidates, or is empty.
// Absent without formulas.
std::optional<FalseAssignments> false_discovery_rate(std::span<const Peak> peaks,
                                                     const AssignedSpectrum& assigned,
                                                     std::span<const float> ambiguities, double axis_weight,
                                                     const DecoyTrial& trial);

}  // namespace icrx
