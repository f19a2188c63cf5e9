#pragma once

#include <vector>

#include "host/pipeline/coadding_groups.hpp"
#include "host/pipeline/progress.hpp"
#include "host/result.hpp"

namespace icrx {

// Co-adds, transforms, phases and picks, into `picked`. A segment of pure noise is left out with a warning;
// if all are, it throws InputError.
void pick_transients(std::vector<TransientFile> files, const Settings& settings, const Backend& backend,
                     StageClock& clock, PickedSample& picked);

}  // namespace icrx
