#pragma once

#include <span>
#include <vector>

#include "host/science/calibration/mass_axis.hpp"
#include "host/science/survey/survey.hpp"

namespace icrx {

// Calibrates each segment again, on the ions that the survey found in it and now with the electron. A segment
// with too few keeps its curve. `peaks` are those that the survey saw.
MassAxis calibrate_on_survey(MassAxis axis, const ChemistrySurvey& survey, Polarity polarity,
                             std::span<const Peak> peaks);

}  // namespace icrx
