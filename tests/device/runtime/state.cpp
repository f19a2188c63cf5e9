#include "tests/device/runtime/state.hpp"

#include <algorithm>
#include <ctime>
#include <utility>

namespace icrx::pretend {
namespace {

thread_local int selected_device = 0;
thread_local cudaError_t last_status = cudaSuccess;

std::span<ptx::WordHistory> history_of(const void* first, std::size_t bytes) {
  const ptx::Region& region = block_holding(first, bytes)->region;
  return {region.history + (std::bit_cast<std::uint64_t>(first) - region.address) / 4, (bytes + 3) / 4};
}

std::byte* data_of(const void* first) {
  const ptx::Region& region = block_holding(first, 0)->region;
  return region.data + (std::bit_cast<std::uint64_t>(first) - region.address);
}

double thread_cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

State& state() {
  static State instance;
  return instance;
}

void reset(const Machine& machine) {
  const std::scoped_lock lock{state().mutex};
  state().machine = machine;
  state().usage = {};
  state().faulted_devices.clear();
  last_status = cudaSuccess;
}

Usage usage() {
  const std::scoped_lock lock{state().mutex};
  return state().usage;
}

void restart_counts() {
  const std::scoped_lock lock{state().mutex};
  Usage& own = state().usage;
  own = {.still_allocated = own.still_allocated, .violations = std::move(own.violations)};
}

cudaError_t call(cudaError_t injected, const std::function<cudaError_t()>& body) {
  const std::scoped_lock lock{state().mutex};
  cudaError_t status = cudaSuccess;
  // Only the calls that release, and those that need no context, get past a fault.
  const bool needs_context = injected != cudaSuccess && injected != cudaErrorDevicesUnavailable &&
                             injected != cudaErrorInsufficientDriver && injected != cudaErrorUnknown;
  if (injected != cudaSuccess && state().usage.calls++ == state().machine.failing_call) {
    if (injected == cudaErrorIllegalAddress) state().faulted_devices.insert(selected_device);
    status = injected;
  } else if (needs_context && state().faulted_devices.contains(selected_device)) {
    status = cudaErrorIllegalAddress;
  } else {
    const double start_seconds = thread_cpu_seconds();
    status = body();
    state().usage.emulation_cpu_seconds += thread_cpu_seconds() - start_seconds;
    // A kernel's fault shows at the wait that ran it.
    if (injected == cudaErrorIllegalAddress && state().faulted_devices.contains(selected_device))
      status = injected;
  }
  if (status != cudaSuccess) last_status = status;
  return status;
}

cudaError_t violation(const std::string& what) {
  state().usage.violations.push_back(what);
  return cudaErrorInvalidValue;
}

bool has_unread_status() { return last_status != cudaSuccess; }

void count_wait(bool spins) {
  ++state().usage.waits;
  if (spins) ++state().usage.spinning_waits;
}

int current_device() { return selected_device; }

void count_allocation(long change) {
  state().usage.allocations += change > 0 ? change : 0;
  state().usage.still_allocated += change;
}

Queue* queue_of(cudaStream_t stream) {
  const auto found = state().queues.find(stream);
  if (found != state().queues.end() && found->second->device == selected_device) return found->second.get();
  violation("the stream is the default one, destroyed, or another device's");
  return nullptr;
}

const Block* block_holding(const void* first, std::size_t bytes) {
  const auto* address = static_cast<const char*>(first);
  auto after = state().blocks.upper_bound(address);
  if (after == state().blocks.begin()) return nullptr;
  const auto& [start, block] = *--after;
  return static_cast<std::size_t>(address - start) + bytes <= block.region.bytes ? &block : nullptr;
}

bool is_on_current_device(const void* first, std::size_t bytes) {
  const Block* block = block_holding(first, bytes);
  return block != nullptr && block->device == selected_device;
}

std::byte* write_on_device(void* first, std::size_t bytes) {
  std::ranges::fill(history_of(first, bytes), ptx::WordHistory{ptx::WordHistory::kBeforeAnyLaunch, 0, 0, 0});
  return data_of(first);
}

const std::byte* read_on_device(const void* first, std::size_t bytes) {
  if (std::ranges::any_of(history_of(first, bytes),
                          [](const ptx::WordHistory& word) { return word.write_time == 0; }))
    violation("an FFT reads what was never written");
  return data_of(first);
}

const std::byte* peek_on_device(const void* first) { return data_of(first); }

// A device that has faulted does nothing more.
void enqueue(Queue& queue, std::function<void()> work) {
  queue.pending.emplace_back([device = queue.device, work = std::move(work)] {
    if (!state().faulted_devices.contains(device)) work();
  });
}

}  // namespace icrx::pretend

// A fault cannot be cleared, and every thread that uses the device sees it.
cudaError_t cudaGetLastError() {
  using namespace icrx::pretend;
  const std::scoped_lock lock{state().mutex};
  const cudaError_t status = std::exchange(last_status, cudaSuccess);
  return state().faulted_devices.contains(selected_device) ? cudaErrorIllegalAddress : status;
}

cudaError_t cudaSetDevice(int device) {
  using namespace icrx::pretend;
  return call(cudaErrorDevicesUnavailable, [&] {
    if (device < 0 || device >= state().machine.devices) return cudaErrorInvalidDevice;
    selected_device = device;
    return cudaSuccess;
  });
}
