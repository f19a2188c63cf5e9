#pragma once

#include "host/pipeline/progress.hpp"
#include "host/result.hpp"
#include "io/files.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// One sample, from its files to its formulas. Writes nothing.
RunResult analyse_sample(const Settings& settings, const Backend& backend, StageClock& clock);

// The same, with the result written to `folder`, whole or not at all.
RunResult run_sample(const Settings& settings, const fs::path& folder, const Backend& backend,
                     Progress& progress);

}  // namespace icrx
