#pragma once

#include "host/science/calibration/offset_vote.hpp"

namespace icrx {

// Sets physical_ppm from the line that most votes of one broad segment lie on. A path that is free from
// interval to interval can stray to another class where that is the commoner, such as from sodium adducts to
// protonated ions.
void fit_physical_line(std::span<MzInterval> intervals);

// The likeliest offset of each interval, as a grid position, given the votes and the steps between them.
std::vector<std::size_t> likeliest_offsets(const std::vector<MzInterval>& intervals);

}  // namespace icrx
