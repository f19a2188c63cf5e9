#include "tests/pretend_cuda/state.hpp"

#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cstring>
#include <utility>

namespace icrx::pretend {
namespace {

thread_local int selected_device = 0;
thread_local cudaError_t last_status = cudaSuccess;

bool is_readable_by_host(void* address) {
  char byte = 0;
  const iovec local{&byte, 1};
  const iovec remote{address, 1};
  return process_vm_readv(getpid(), &local, 1, &remote, 1, 0) == 1;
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
}

Usage usage() {
  const std::scoped_lock lock{state().mutex};
  return state().usage;
}

cudaError_t call(cudaError_t injected, const std::function<cudaError_t()>& body) {
  const std::scoped_lock lock{state().mutex};
  cudaError_t status = cudaSuccess;
  if (injected != cudaSuccess && state().usage.calls++ == state().machine.failing_call) {
    if (injected == cudaErrorIllegalAddress) state().faulted_devices.insert(selected_device);
    status = injected;
  } else if (injected == cudaErrorIllegalAddress && state().faulted_devices.contains(selected_device)) {
    status = injected;
  } else {
    status = body();
  }
  if (status != cudaSuccess) last_status = status;
  return status;
}

cudaError_t violation(const std::string& what) {
  state().usage.violations.push_back(what);
  return cudaErrorInvalidValue;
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
  const Block& block = (--after)->second;
  return static_cast<std::size_t>(address - block.bytes.data()) + bytes <= block.bytes.size() ? &block
                                                                                              : nullptr;
}

bool is_on_current_device(const void* first, std::size_t bytes) {
  const Block* block = block_holding(first, bytes);
  return block != nullptr && block->device == selected_device;
}

void enqueue(Queue& queue, const std::vector<const void*>& memory, std::function<void()> work) {
  queue.pending.emplace_back([memory, work = std::move(work)] {
    const auto protect = [&](int access) {
      for (const void* address : memory) {
        const std::span<char> pages = block_holding(address, 0)->pages;
        mprotect(pages.data(), pages.size(), access);
      }
    };
    protect(PROT_READ | PROT_WRITE);
    work();
    protect(PROT_NONE);
  });
}

cudaError_t launch(cudaStream_t stream, std::span<const std::byte> arguments, int host_results,
                   std::function<void()> kernel) {
  return call(cudaErrorIllegalAddress, [&] {
    if (last_status != cudaSuccess) return violation("an earlier status was left for a launch to report");
    Queue* queue = queue_of(stream);
    if (queue == nullptr) return cudaErrorInvalidResourceHandle;
    std::vector<const void*> memory;
    int host_pointers = 0;
    for (std::size_t at = 0; at + sizeof(void*) <= arguments.size(); at += sizeof(void*)) {
      void* word = nullptr;
      std::memcpy(static_cast<void*>(&word), arguments.data() + at, sizeof word);
      if (is_on_current_device(word, 0)) {
        memory.push_back(word);
      } else if (block_holding(word, 0) != nullptr) {
        return violation("a kernel got pinned memory, or another device's");
      } else if (reinterpret_cast<std::uintptr_t>(word) >> 44 >= 5 && is_readable_by_host(word)) {
        ++host_pointers;
      }
    }
    if (host_results >= 0 && host_pointers > host_results) return violation("a kernel got a host pointer");
    ++state().usage.launches.at(static_cast<std::size_t>(selected_device));
    enqueue(*queue, memory, std::move(kernel));
    return cudaSuccess;
  });
}

}  // namespace icrx::pretend

cudaError_t cudaGetLastError() { return std::exchange(icrx::pretend::last_status, cudaSuccess); }

cudaError_t cudaSetDevice(int device) {
  using namespace icrx::pretend;
  return call(cudaErrorDevicesUnavailable, [&] {
    if (device < 0 || device >= state().machine.devices) return cudaErrorInvalidDevice;
    selected_device = device;
    return cudaSuccess;
  });
}
