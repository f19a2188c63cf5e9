#pragma once

#include <vector>

#include "host/calibration/segment_calibration.hpp"

namespace icrx {

// Fits one half of the calibrants and predicts the other, with no correction, with the two physical terms and
// with the walk. Returns the simplest curve that no other clearly beats, fitted to all. Each half must have
// calibrants, and should hold whole homologous series, whose members err alike.
SegmentCalibration cross_validated_calibration(const std::vector<Calibrant>& first_half,
                                               const std::vector<Calibrant>& second_half);

}  // namespace icrx
