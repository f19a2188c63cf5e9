#pragma once

#include "kernels/team.hpp"

namespace icrx::gpu {

// The team of a GPU. TeamOfOne documents the calls.
struct Warp {
  static constexpr Index kSize = 32;
  static constexpr std::size_t kVectorLanes = 1;
  static constexpr unsigned kAll = 0xFFFFFFFF;

  __device__ static Index rank() { return static_cast<Index>(threadIdx.x % kSize); }
  __device__ static bool leads() { return rank() == 0; }
  __device__ static void sync() { __syncwarp(); }

  // Each lane adds the same pairs, so all get the same bits.
  template <class Number>
  __device__ static Number sum(Number own) {
    for (int distance = kSize / 2; distance > 0; distance /= 2) own += __shfl_xor_sync(kAll, own, distance);
    return own;
  }
  __device__ static float most(float own) {
    for (int distance = kSize / 2; distance > 0; distance /= 2)
      own = fmaxf(own, __shfl_xor_sync(kAll, own, distance));
    return own;
  }

  __device__ static bool is_first_with(bool holds) {
    return (__ballot_sync(kAll, holds) & ((1U << rank()) - 1)) == 0 && holds;
  }

  // While a step is within a 32-byte sector, every sector is fetched anyway, so it is read in whole rows.
  __device__ static void gather(const float* values, Index step, Index count, float* gathered) {
    constexpr Index kFloatsPerSector = 8;
    const Index read_step = step <= kFloatsPerSector ? 1 : step;
    for (Index i = rank() * read_step; i <= (count - 1) * step; i += kSize * read_step) {
      const float value = __ldg(values + i);
      if (i % step == 0) gathered[i / step] = value;
    }
    sync();
  }
};

}  // namespace icrx::gpu
