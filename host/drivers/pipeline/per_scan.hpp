#pragma once

#include "host/drivers/pipeline/progress.hpp"
#include "host/science/result/result.hpp"
#include "io/formats.hpp"
#include "io/transients/transient_file.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// Each fills `picked` with one segment, whose peaks are the run's ions, and with the run's scans and
// features.
void pick_transient_scans(const TransientFile& file, const Request& request, const Backend& backend,
                          StageClock& clock, PickedSample& picked);
void pick_listed_scans(const Input& input, const Request& request, StageClock& clock, PickedSample& picked);

}  // namespace icrx
