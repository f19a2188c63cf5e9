#pragma once

#include <span>
#include <vector>

#include "host/science/calibration/mass_axis.hpp"

namespace icrx {

inline constexpr std::size_t kLeastCalibrantsToValidate = 16;

// Predicts each group of calibrants from the others: with no correction, with the two physical terms, with
// the walk and with a term in abundance. Returns the simplest curve that no other clearly beats, fitted to
// all. Two or more groups must have calibrants. The members of a homologous series err alike, and belong in
// one.
SegmentCalibration cross_validated_calibration(std::span<const std::vector<Calibrant>> groups);

}  // namespace icrx
