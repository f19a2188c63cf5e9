#pragma once

#include <span>
#include <vector>

#include "host/science/calibration/mass_axis.hpp"
#include "host/science/first_pass/first_pass.hpp"

namespace icrx {

// Calibrates each segment again, on the ions that the first pass found in it and now with the electron. A
// segment with too few keeps its curve. `peaks` are those that the first pass saw.
MassAxis calibrate_on_first_pass(MassAxis axis, const FirstPass& first_pass, Polarity polarity,
                                 std::span<const Peak> peaks);

}  // namespace icrx
