#pragma once

#include <cstdint>

// Marks arithmetic that both back ends compile.
#ifdef __CUDACC__
#define ICRX_HD __host__ __device__
#else
#define ICRX_HD
#endif

// Marks the parts of a kernel that must be compiled into the CPU's loop over it, for that loop's instruction
// set.
#define ICRX_INLINE __attribute__((always_inline))

// Before a loop whose turns touch different memory.
#ifdef __CUDACC__
#define ICRX_INDEPENDENT
#else
#define ICRX_INDEPENDENT _Pragma("GCC ivdep")
#endif

// Before a short loop. GCC would otherwise unroll it before it could vectorise it.
#ifdef __CUDACC__
#define ICRX_KEEP_LOOP
#else
#define ICRX_KEEP_LOOP _Pragma("GCC unroll 1")
#endif

// The same for a loop over a local array, which a GPU must unroll.
#ifdef __CUDA_ARCH__
#define ICRX_LANE_LOOP _Pragma("unroll")
#else
#define ICRX_LANE_LOOP ICRX_KEEP_LOOP
#endif

// Before a loop of a few turns. A GPU can keep a local array in registers only if every index is a constant.
#ifdef __CUDA_ARCH__
#define ICRX_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define ICRX_UNROLL
#else
#define ICRX_UNROLL _Pragma("GCC unroll 8")
#endif

namespace icrx {

// 32 bits, because neither AVX2 nor a GPU converts 64-bit integers to floating point quickly.
using Index = std::int32_t;

inline constexpr Index kMaxTransformPoints = Index{1} << 29;

ICRX_HD constexpr Index divide_rounding_up(Index count, Index size) { return (count + size - 1) / size; }

// The first of [0, count) for which `holds`, or `count`. It must hold for all later ones too.
template <class Test>
ICRX_HD Index first_where(Index count, const Test& holds) {
  Index first = 0;
  for (; count > 1; count -= count / 2) first += holds(first + count / 2 - 1) ? 0 : count / 2;
  return count == 1 && !holds(first) ? first + 1 : first;
}

template <class T>
ICRX_HD constexpr T square(T value) {
  return value * value;
}

}  // namespace icrx
