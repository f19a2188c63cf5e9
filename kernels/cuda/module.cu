// Everything is in the header, so that the tests can compile the same source for the host.
#include "kernels/cuda/cuda_backend.hpp"

const icrx::DeviceModule* icrx_device_module(const char* program_version) {
  static const icrx::gpu::CudaModule module;
  return std::string_view{program_version} == ICRX_VERSION ? &module : nullptr;
}
