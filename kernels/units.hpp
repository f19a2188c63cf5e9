#pragma once

#include "kernels/portability.hpp"

namespace icrx {

ICRX_HD inline double ppm_to_da(double ppm, double mz) { return 1e-6 * ppm * mz; }
ICRX_HD inline double da_to_ppm(double da, double mz) { return 1e6 * da / mz; }
ICRX_HD inline double shifted_by_ppm(double value, double ppm) { return value * (1 + 1e-6 * ppm); }
ICRX_HD inline double ppm_above(double mz, double reference_mz) { return 1e6 * (mz / reference_mz - 1); }

}  // namespace icrx
