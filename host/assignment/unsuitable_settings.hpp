#pragma once

// Settings that do not suit a sample can still give it formulas that fit well, series after series. Decoys
// cannot show that, but these signs do.

#include <span>

#include "host/calibration/correction_curve.hpp"
#include "host/chemistry/search_space.hpp"
#include "host/errors.hpp"

namespace icrx {

// Warns if the mass differences between tall peaks prove more oxygen than the search allows.
void check_oxygen_limit(std::span<const Peak> peaks, const SearchSpace& space, Warnings& warnings);

// Warns if all that calibration did was to hide the two electrons between [M+H]+ and [M-H]-.
void check_polarity(const CorrectionCurve& curve, Polarity assumed, Warnings& warnings);

}  // namespace icrx
