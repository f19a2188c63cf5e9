#pragma once

#include "io/files.hpp"
#include "io/json.hpp"

namespace icrx {

// The candidates, isotope pattern, series and line of the stored peak nearest to `mz`: docs/evidence.md.
// Throws InputError if there is none within `reach_da`.
Json explain_peak(const fs::path& folder, double mz, double reach_da);

}  // namespace icrx
