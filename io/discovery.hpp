#pragma once

#include <vector>

#include "io/files.hpp"

namespace icrx {

// The acquisitions that the given files and folders stand for. Throws InputError if a path holds none, or
// if one is given twice.
std::vector<fs::path> find_transients(const std::vector<fs::path>& inputs);

}  // namespace icrx
