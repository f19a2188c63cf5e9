#pragma once

// A stand-in for the CUDA runtime and cuFFT, for tests only. It implements the toolkit's own declarations
// on the host, and is stricter and lazier than the real ones, so that mistakes show:
// - Device memory starts as garbage, and the host cannot touch it: the pages are locked outside kernels.
// - Queued work runs only when something waits for it, so a missing wait gives wrong data.
// - Every pointer, size, stream and device is checked against what the manuals require.

#include <cuda_runtime_api.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "kernels/device_module.hpp"

namespace icrx::pretend {

struct Machine {
  int devices = 2;
  std::size_t device_bytes = std::size_t{4} << 30;
  int architecture = 80;
  long failing_call = -1;                // counted from 0 over all calls that can fail
  int miscalculating_device = -1;        // its FFTs are slightly wrong
  std::size_t garbage_bytes = SIZE_MAX;  // at the start of each allocation; fewer are quicker
};

struct Usage {
  long calls = 0;
  long allocations = 0;  // of memory, streams, events and plans
  long still_allocated = 0;
  std::size_t peak_device_bytes = 0;
  std::size_t bytes_up = 0;
  std::size_t pinned_bytes_up = 0;
  std::size_t bytes_down = 0;
  std::vector<long> launches = std::vector<long>(8);  // by device
  std::vector<std::string> violations;
};

// Also clears the usage. Nothing may be allocated.
void reset(const Machine& machine);
Usage usage();

// Queues a kernel. Its arguments are searched for pointers, of which `host_results` may be the host's.
cudaError_t launch(cudaStream_t stream, std::span<const std::byte> arguments, int host_results,
                   std::function<void()> kernel);

// The CUDA back end, compiled for the host.
const DeviceModule& module();

}  // namespace icrx::pretend
