#pragma once

// Takes the place of kernels/cuda/launch.hpp: the same algorithms, on Thrust's host system.

#include <thrust/execution_policy.h>

#include <cstring>
#include <type_traits>

#include "kernels/cuda/runtime.hpp"
#include "tests/pretend_cuda/pretend_cuda.hpp"

namespace icrx::gpu {

struct StageRange {
  explicit StageRange(const char* /*stage*/) {}
};

class Launcher {
 public:
  template <class Algorithm>
  void launch(cudaStream_t stream, Algorithm algorithm, int host_results = 0) {
    static_assert(std::is_trivially_copyable_v<Algorithm> && sizeof(Algorithm) <= 4096,
                  "must fit a kernel's parameters");
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&algorithm);
#else
    host_results = -1;  // padding may hold stale addresses
#endif
    check(pretend::launch(stream, std::as_bytes(std::span{&algorithm, 1}), host_results,
                          [algorithm] { algorithm(thrust::device); }),
          "launching a kernel");
  }
};

}  // namespace icrx::gpu
