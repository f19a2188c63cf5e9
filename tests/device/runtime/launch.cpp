// The calls that nvcc's own host code makes to register kernels and to launch them.

#include <cstring>

#include "host/base/version.hpp"
#include "tests/device/runtime/state.hpp"

using namespace icrx;
using namespace icrx::pretend;

namespace {

struct CompiledFile {
  std::string_view ptx;
  std::map<std::string, ptx::Kernel> kernels;  // parsed at the first launch
};

struct RegisteredKernel {
  CompiledFile* file;
  std::string name;
};

std::map<const void*, RegisteredKernel>& registered_kernels() {
  static std::map<const void*, RegisteredKernel> kernels;
  return kernels;
}

struct Configuration {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes = 0;
  cudaStream_t stream = nullptr;
};
thread_local Configuration pushed;

// A wrapper points to the binary, whose header of 16 bytes ends in the size of the rest.
std::string_view ptx_in(const void* wrapper) {
  const char* binary = static_cast<const char* const*>(wrapper)[1];
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, binary + 8, sizeof bytes);
  const std::string_view contents{binary + 16, bytes};
  const std::size_t start = contents.find("\n.version ");
  return start == std::string_view::npos ? "" : contents.substr(start, contents.find('\0', start) - start);
}

const ptx::Kernel& kernel_of(const void* function) {
  const auto& [file, name] = registered_kernels().at(function);
  if (file->ptx.empty())
    throw ptx::Fault("there is no PTX; keep an architecture without -real in CMAKE_CUDA_ARCHITECTURES");
  if (file->kernels.empty()) file->kernels = ptx::parse_kernels(file->ptx);
  return file->kernels.at(name);
}

void run_queued(const ptx::Kernel& kernel, const Configuration& shape, std::span<const std::byte> parameters,
                int device) {
  const auto find_region = [device](std::uint64_t address) {
    const Block* block = block_holding(std::bit_cast<const void*>(address), 1);
    return block != nullptr && block->device == device ? block->region : ptx::Region{};
  };
  try {
    state().usage.kernels.push_back(
        ptx::run_kernel({kernel, shape.grid.x, shape.block.x, parameters, find_region}, state().races));
  } catch (const ptx::Fault& fault) {
    violation(fault.what());
    state().faulted_devices.insert(device);
  }
}

cudaError_t queue_kernel(const void* function, const Configuration& shape, void** arguments) try {
  const ptx::Kernel& kernel = kernel_of(function);
  Queue* queue = queue_of(shape.stream);
  if (queue == nullptr) return cudaErrorInvalidResourceHandle;
  if (shape.grid.x == 0 || shape.block.x == 0 || shape.block.x > kernel.most_threads)
    return violation("the launch has no threads, or too many");
  if (shape.grid.y * shape.grid.z * shape.block.y * shape.block.z != 1 || shape.shared_bytes != 0)
    return violation("the launch's shape is not modelled");
  std::vector<std::byte> parameters;
  for (const ptx::Parameter& parameter : kernel.parameters) {
    parameters.resize(parameter.offset + parameter.bytes);
    std::memcpy(&parameters[parameter.offset], *arguments++, parameter.bytes);
  }
  ++state().usage.launches.at(static_cast<std::size_t>(queue->device));
  enqueue(*queue, [&kernel, shape, parameters, device = queue->device] {
    run_queued(kernel, shape, parameters, device);
  });
  return cudaSuccess;
} catch (const ptx::Fault& fault) {
  return violation(fault.what());
}

}  // namespace

const DeviceModule& icrx::pretend::module() { return *icrx_device_module(version()); }

std::set<std::string> icrx::pretend::kernel_names() {
  const std::scoped_lock lock{state().mutex};
  std::set<std::string> names;
  for (const auto& [function, registered] : registered_kernels()) names.insert(kernel_of(function).name);
  return names;
}

cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args,
                             std::size_t sharedMem, cudaStream_t stream) {
  return call(cudaErrorIllegalAddress, [&] {
    if (has_unread_status()) return violation("an earlier status was left for a launch to report");
    return queue_kernel(func, {gridDim, blockDim, sharedMem, stream}, args);
  });
}

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  static std::deque<CompiledFile> files;
  files.push_back({ptx_in(wrapper), {}});
  return reinterpret_cast<void**>(&files.back());
}
void __cudaRegisterFatBinaryEnd(void** /*file*/) {}
void __cudaUnregisterFatBinary(void** /*file*/) {}
char __cudaInitModule(void** /*file*/) { return 1; }
void __cudaRegisterVar(void** /*file*/, ...) {}  // the interpreter refuses a kernel that uses one

void __cudaRegisterFunction(void** file, const char* function, char* /*device_function*/, const char* name,
                            ...) {
  registered_kernels()[function] = {reinterpret_cast<CompiledFile*>(file), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
  pushed = {grid, block, shared_bytes, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       cudaStream_t* stream) {
  std::tie(*grid, *block, *shared_bytes, *stream) =
      std::tie(pushed.grid, pushed.block, pushed.shared_bytes, pushed.stream);
  return cudaSuccess;
}

// CUDA 13 launches through a handle.
cudaError_t __cudaGetKernel(const void** handle, const void* function) {
  *handle = function;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared_bytes, stream);
}
}
