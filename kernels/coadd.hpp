#pragma once

#include <cstdint>

#include "kernels/portability.hpp"

namespace icrx {

// One call per sample. The sum is exact for up to 2^32 scans. Several at once spare trips to the sum.
template <Index kScans>
struct AddScans {
  const std::int32_t* scans;
  std::int64_t* sum;
  Index stride = 0;  // from one scan to the next

  ICRX_HD void operator()(Index i) const {
    std::int64_t total = sum[i];
    for (Index scan = 0; scan < kScans; ++scan) total += scans[scan * stride + i];
    sum[i] = total;
  }
};

using AddScan = AddScans<1>;
using AddFourScans = AddScans<4>;

// The only rounding between the file and the transform.
template <class Integer>
struct RoundToFloat {
  const Integer* counts;
  float* samples;

  ICRX_HD void operator()(Index i) const { samples[i] = static_cast<float>(counts[i]); }
};

}  // namespace icrx
