#pragma once

#include "host/base/warnings.hpp"
#include "host/drivers/batch/samples.hpp"

namespace icrx {

// Every sample at any depth of the operands, by name, with the common settings. `output` and the blanks are
// passed over, and whatever else is left out gets a warning.
std::vector<NamedRequest> find_samples_recursively(const std::vector<fs::path>& operands,
                                                   const fs::path& output, const Request& common,
                                                   Warnings& warnings);

}  // namespace icrx
