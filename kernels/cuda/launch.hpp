#pragma once

// The one place where Thrust meets a CUDA stream. The tests put their own header in its place.

#include <thrust/execution_policy.h>
#include <thrust/system_error.h>

#include <algorithm>
#include <list>
#include <nvtx3/nvtx3.hpp>

#include "kernels/cuda/runtime.hpp"

namespace icrx::gpu {

// Names a stage on a profiler's timeline for as long as it lives.
using StageRange = nvtx3::scoped_range;

class Launcher {
 public:
  // Queues algorithm(policy), which calls Thrust with that execution policy. All pointers in it are into
  // device memory, except for `host_results` that receive what Thrust returns.
  template <class Algorithm>
  void launch(cudaStream_t stream, const Algorithm& algorithm, int /*host_results*/ = 0) {
    try {
      algorithm(thrust::cuda::par_nosync(scratch_).on(stream));
    } catch (const thrust::system_error& error) {
      check(static_cast<cudaError_t>(error.code().value()), error.what());
      throw DeviceError(error.what());
    }
    check(cudaGetLastError(), "launching a kernel");
  }

 private:
  // Thrust's temporary storage. A block can be reused while its kernel is still queued, because the next
  // user is queued on the same stream.
  class Scratch {
   public:
    using value_type = char;

    char* allocate(std::ptrdiff_t bytes) {
      auto block = std::find_if(blocks_.begin(), blocks_.end(), [](const Block& b) { return !b.in_use; });
      if (block == blocks_.end()) block = blocks_.emplace(blocks_.end());
      block->memory.reserve_bytes(std::max<std::size_t>(static_cast<std::size_t>(bytes), 1));
      block->in_use = true;
      return block->memory.data();
    }
    void deallocate(const char* memory, std::size_t /*bytes*/) {
      for (Block& block : blocks_) block.in_use = block.in_use && block.memory.data() != memory;
    }

   private:
    struct Block {
      DeviceBuffer<char> memory;
      bool in_use = false;
    };
    std::list<Block> blocks_;
  };

  Scratch scratch_;
};

}  // namespace icrx::gpu
