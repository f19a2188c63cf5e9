#pragma once

#include <span>
#include <vector>

#include "host/science/chemistry/formula_index.hpp"
#include "host/science/chemistry/prior_components.hpp"

namespace icrx {

// The natural logarithm of the odds that a sample's ions are positive, from their adducts and the classes
// that each polarity favours.
double log_odds_of_cations(std::span<const IonId> ions, const std::vector<IonClass>& ion_classes,
                           SampleKind kind);

}  // namespace icrx
