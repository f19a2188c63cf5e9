#include "kernels/cuda/cuda_backend.hpp"
#include "tests/pretend_cuda/pretend_cuda.hpp"

const icrx::DeviceModule& icrx::pretend::module() {
  static const gpu::CudaModule module;
  return module;
}
