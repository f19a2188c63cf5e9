#pragma once

#include <vector>

#include "host/science/settings/settings.hpp"
#include "host/science/study/blanks.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// What decides the peaks of a sample's blanks: they are processed as the sample is.
Request settings_for_blanks(const Request& request);

// Takes what settings_for_blanks() gives.
std::vector<Blank> read_blanks(const Request& request, const Backend& backend);

}  // namespace icrx
