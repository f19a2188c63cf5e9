#pragma once

#include <span>

#include "host/science/chemistry/ion_class.hpp"

namespace icrx {

// The natural logarithm of the odds that a sample's ions are positive, from their adducts and the classes
// that each polarity favours. `ions` has the class of each.
double log_odds_of_cations(std::span<const IonClass* const> ions);

}  // namespace icrx
