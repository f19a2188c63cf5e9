#pragma once

#include "host/science/result/result.hpp"

namespace icrx {

// Adds all that follows from the peaks and their formulas: a row for each feature of a run of scans, the
// errors of the segments, the figures of merit, the classes and the isotopes that were seen.
void summarise(RunResult& result);

}  // namespace icrx
