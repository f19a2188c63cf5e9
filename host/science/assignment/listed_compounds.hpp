#pragma once

#include <span>

#include "host/science/assignment/assignment.hpp"
#include "host/science/chemistry/prior_components.hpp"

namespace icrx {

// Names the ions that are listed for this kind of sample, and those that are likely contaminants, which it
// also flags. Each gets the adduct that the list has, if the space allows it.
void name_listed_compounds(std::span<Peak> peaks, const SearchSpace& space, SampleKind kind,
                           Assignments& assignments);

}  // namespace icrx
