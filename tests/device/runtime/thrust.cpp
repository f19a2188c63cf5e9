// The interpreter cannot run Thrust's kernels, so the module's own calls run on Thrust's host system.

#define THRUST_DEVICE_SYSTEM THRUST_DEVICE_SYSTEM_CPP
#include <thrust/execution_policy.h>

#include "kernels/cuda/list_algorithms.hpp"
#include "tests/device/runtime/state.hpp"

namespace icrx::gpu {
namespace {

using Bytes = std::pair<void*, std::size_t>;

template <class T>
Bytes bytes_at(T* first, Index count) {
  return {first, static_cast<std::size_t>(count) * sizeof(T)};
}

std::vector<Bytes> outputs_of(const CountsToStarts& job) { return {bytes_at(job.counts, job.calls + 1)}; }
std::vector<Bytes> outputs_of(const FindTallestSoFar& job) { return {bytes_at(job.tallest, job.list.room)}; }
std::vector<Bytes> outputs_of(const SelectApexes& job) {
  return {bytes_at(job.ranks, job.rows * job.points + 1), bytes_at(job.starts, job.rows + 1),
          bytes_at(job.apexes, job.room)};
}
std::vector<Bytes> outputs_of(const GroupByKey& job) {
  return {bytes_at(job.keys, job.count), bytes_at(job.values, job.count),
          bytes_at(job.starts, job.key_count + 1)};
}

}  // namespace

template <class Job>
void run_thrust(cudaStream_t stream, ThrustStorage& /*storage*/, const Job& job) {
  using namespace pretend;
  const auto work = [job] {
    const HostAccess access;
    run_job(thrust::host, job);
    for (const auto& [first, bytes] : outputs_of(job)) write_on_device(first, bytes);
  };
  const auto queue_work = [&] {
    Queue* queue = queue_of(stream);
    if (queue == nullptr) return cudaErrorInvalidResourceHandle;
    for (const auto& [first, bytes] : outputs_of(job)) {
      if (!is_on_current_device(first, bytes))
        return violation("an output of Thrust lacks room on the device");
    }
    // Each output is the work of one algorithm.
    state().usage.launches.at(static_cast<std::size_t>(queue->device)) += std::ssize(outputs_of(job));
    state().usage.thrust_jobs.insert(typeid(Job).name());
    enqueue(*queue, work);
    return cudaSuccess;
  };
  check(call(cudaErrorIllegalAddress, queue_work), "making a list");
}

ICRX_THRUST_JOBS;

}  // namespace icrx::gpu
