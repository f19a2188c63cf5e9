#pragma once

#include <vector>

#include "io/files.hpp"

namespace icrx {

// The results that a folder stands for: itself, the samples that a batch lists as done, or else the results
// among its children. Throws InputError.
std::vector<fs::path> result_folders_in(const fs::path& folder);

}  // namespace icrx
