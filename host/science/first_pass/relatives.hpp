#pragma once

#include "host/science/first_pass/first_pass.hpp"

namespace icrx {

// Lists the ions that the first pass's own foretell: their molecules with other adducts and charges, and with
// one repeat unit more or less. They get the share of the prior that such forecasts have earned among those
// ions.
void add_relatives(const FirstPass& first_pass, const SearchSpace& space, PriorSettings& prior);

}  // namespace icrx
