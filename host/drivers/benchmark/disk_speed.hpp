#pragma once

#include "io/results/bench_results.hpp"

namespace icrx {

// Reads the folder's large files in order, for a few seconds and past the page cache. If it has none, a file
// without a name is written there first, which leaves no trace. Throws InputError.
BenchResults::Disk measure_disk(const fs::path& folder);

// The same where temporary files go. Its speed is 0 if it cannot be measured.
BenchResults::Disk measure_temporary_disk();

}  // namespace icrx
