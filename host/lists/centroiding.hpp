#pragma once

#include <span>
#include <vector>

#include "host/peak.hpp"

namespace icrx {

// Whether these are the evenly spaced points of a profile rather than peaks.
bool looks_like_profile(std::span<const double> mz);

// The peaks of a profile whose m/z values rise. Their S/N is 0 if the noise has been cut away.
std::vector<Peak> centroid_profile(std::span<const double> mz, std::span<const double> heights);

}  // namespace icrx
