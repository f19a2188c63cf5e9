#pragma once

#include <cstdint>

#include "kernels/portability.hpp"

namespace icrx {

// One call per sample. The sum is exact for up to 2^32 scans.
struct AddScan {
  const std::int32_t* scan;
  std::int64_t* sum;

  ICRX_HD void operator()(Index i) const { sum[i] += scan[i]; }
};

// The only rounding between the file and the transform.
template <class Integer>
struct RoundToFloat {
  const Integer* counts;
  float* samples;

  ICRX_HD void operator()(Index i) const { samples[i] = static_cast<float>(counts[i]); }
};

}  // namespace icrx
