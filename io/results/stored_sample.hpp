#pragma once

#include <span>

#include "host/science/study/blanks.hpp"
#include "host/science/study/comparison.hpp"
#include "io/files.hpp"

namespace icrx {

// Both read the tables of a result folder, and throw InputError.

// Leaves out the ions that were flagged as blank, and those that `blanks` explain.
// Fills in the study's sample at `place`. If it `is_neutral`, all ions of a molecule count as one.
void read_stored_sample(const fs::path& folder, std::span<const Blank> blanks, double blank_ratio,
                        bool is_neutral, Study& study, std::size_t place);
std::vector<Peak> read_stored_peak_list(const fs::path& folder);

}  // namespace icrx
