#pragma once

#include "host/result.hpp"
#include "io/files.hpp"

namespace icrx {

void write_peaks_csv(File& file, const RunResult& result);

// The profile of every segment, by rising m/z under the instrument's calibration.
void write_profile_csv(File& file, const RunResult& result);

}  // namespace icrx
