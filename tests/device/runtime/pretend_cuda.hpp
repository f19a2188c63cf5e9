#pragma once

// A stand-in for the CUDA runtime and cuFFT, for tests only. It is linked with the module's own objects, runs
// their PTX in the interpreter, and is stricter and lazier than the real ones, so that mistakes show:
// - The host cannot touch device memory, and a kernel can touch nothing else.
// - Queued work runs only when something waits for it, so a missing wait gives wrong data.
// - Every pointer, size, stream and device is checked against what the manuals require.

#include <cuda_runtime_api.h>

#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "kernels/device_module.hpp"
#include "tests/device/ptx/interpreter.hpp"

namespace icrx::pretend {

struct Machine {
  int devices = 2;
  std::size_t device_bytes = std::size_t{4} << 30;
  int architecture = 80;
  int driver_version = CUDART_VERSION;
  long failing_call = -1;          // counted from 0 over all calls that can fail
  int miscalculating_device = -1;  // its FFTs are slightly wrong
};

struct Usage {
  long calls = 0;
  long allocations = 0;  // of memory, streams, events and plans
  long still_allocated = 0;
  long waits = 0;           // at which the host blocks, as it does to free memory
  long spinning_waits = 0;  // those that keep a core busy, and copies with pageable memory
  std::size_t peak_device_bytes = 0;
  std::size_t bytes_up = 0;
  std::size_t bytes_down = 0;
  std::vector<long> launches = std::vector<long>(8);  // by device; a call of cuFFT or Thrust is one
  std::vector<ptx::LaunchTrace> kernels;
  std::set<std::string> thrust_jobs;
  std::size_t fft_bytes = 0;  // of inputs and outputs
  double emulation_cpu_seconds = 0;
  std::vector<std::string> violations;
};

// Also clears the usage. Nothing may be allocated.
void reset(const Machine& machine);
Usage usage();
// Clears the counts, but not what is still allocated or the violations.
void restart_counts();

const DeviceModule& module();
// Of all that the module has, as a LaunchTrace names them.
std::set<std::string> kernel_names();

}  // namespace icrx::pretend
