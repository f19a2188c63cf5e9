#pragma once

#include "host/science/result/result.hpp"
#include "io/files.hpp"

namespace icrx {

// The peaks of a result folder with all that was measured of them, to be assigned again. Throws InputError.
PickedSample read_stored_run(const fs::path& folder);

}  // namespace icrx
