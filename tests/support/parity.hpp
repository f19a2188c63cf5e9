#pragma once

#include "host/science/result/result.hpp"
#include "tests/support/program.hpp"

namespace icrx::test {

// With default settings.
RunResult analyse(const Backend& backend, const fs::path& input, bool per_scan = false);

// At least 99.9% of the formulas must be the same, and peaks with an S/N of 10 or more within 0.005 ppm.
void expect_parity_with_cpu(const Backend& backend, const fs::path& input, bool per_scan = false);

}  // namespace icrx::test
