#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include "kernels/cuda/list_algorithms.hpp"

namespace icrx::gpu {

// Thrust would otherwise call cudaMalloc and cudaFree, which waits for the whole device, in every algorithm.
class KeptStorage {
 public:
  using value_type = char;

  explicit KeptStorage(ThrustStorage& storage) : storage_(storage) {}

  char* allocate(std::ptrdiff_t bytes) {
    const std::size_t place = in_use_++;
    if (place == storage_.size()) storage_.emplace_back();
    storage_[place].reserve_bytes(static_cast<std::size_t>(bytes) + 1);
    return storage_[place].data();
  }
  // Temporaries end in the reverse order of their making.
  void deallocate(char* /*memory*/, std::size_t /*bytes*/) { --in_use_; }

 private:
  ThrustStorage& storage_;
  std::size_t in_use_ = 0;
};

template <class Job>
void run_thrust(cudaStream_t stream, ThrustStorage& storage, const Job& job) try {
  KeptStorage allocator{storage};
  auto policy = thrust::cuda::par_nosync(allocator).on(stream);
  run_job(policy, job);
} catch (const thrust::system_error& error) {
  static_cast<void>(cudaGetLastError());
  throw DeviceError(std::string{"making a list failed: "} + error.what());
}

ICRX_THRUST_JOBS;

}  // namespace icrx::gpu
