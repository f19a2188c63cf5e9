#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "tests/device/runtime/state.hpp"

using namespace icrx::pretend;

namespace {

std::size_t used_bytes(int device) {
  std::size_t used = 0;
  for (const auto& [address, block] : state().blocks) used += block.device == device ? block.region.bytes : 0;
  return used;
}

std::size_t history_bytes(std::size_t bytes) { return (bytes / 4 + 1) * sizeof(icrx::ptx::WordHistory); }

void* map_pages(std::size_t bytes, int access = PROT_READ | PROT_WRITE) {
  return mmap(nullptr, bytes, access, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

// Device addresses are pages that the host may not touch, with a gap after them. It sees them elsewhere.
constexpr std::size_t kGapBytes = 1 << 16;

void protect_devices(int access) {
  for (const auto& [address, block] : state().blocks) {
    if (block.device != kPinned) mprotect(const_cast<char*>(address), block.region.bytes, access);
  }
}

void* allocate_block(int device, std::size_t bytes) {
  void* data =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  void* address = data;
  if (device != kPinned) {
    address = mremap(data, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, map_pages(bytes + kGapBytes, PROT_NONE));
    mprotect(address, bytes, PROT_NONE);
  }
  auto* history = static_cast<icrx::ptx::WordHistory*>(map_pages(history_bytes(bytes)));
  state().blocks[static_cast<const char*>(address)] = {
      device, {std::bit_cast<std::uint64_t>(address), bytes, static_cast<std::byte*>(data), history}};
  count_allocation(1);
  return address;
}

// Freeing waits for the whole device, and so reports its fault. The memory goes all the same.
cudaError_t free_block(void* memory, bool pinned) {
  return call(cudaSuccess, [&] {
    const auto found = state().blocks.find(static_cast<const char*>(memory));
    if (found == state().blocks.end() || (found->second.device == kPinned) != pinned)
      return violation("freeing the wrong kind of memory");
    count_wait(false);
    for (const auto& [stream, queue] : state().queues) queue->drain();
    const icrx::ptx::Region& region = found->second.region;
    munmap(region.data, region.bytes);
    munmap(region.history, history_bytes(region.bytes));
    if (!pinned) munmap(memory, region.bytes + kGapBytes);
    state().blocks.erase(found);
    count_allocation(-1);
    return state().faulted_devices.contains(current_device()) ? cudaErrorIllegalAddress : cudaSuccess;
  });
}

}  // namespace

HostAccess::HostAccess() { protect_devices(PROT_READ | PROT_WRITE); }
HostAccess::~HostAccess() { protect_devices(PROT_NONE); }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return call(cudaErrorIllegalAddress, [&] {
    *total = state().machine.device_bytes;
    *free = *total - used_bytes(current_device());
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void** devPtr, std::size_t size) {
  return call(cudaErrorMemoryAllocation, [&] {
    const std::size_t used = used_bytes(current_device()) + size;
    if (used > state().machine.device_bytes) return cudaErrorMemoryAllocation;
    state().usage.peak_device_bytes = std::max(state().usage.peak_device_bytes, used);
    *devPtr = allocate_block(current_device(), size);
    return cudaSuccess;
  });
}

cudaError_t cudaHostAlloc(void** pHost, std::size_t size, unsigned int /*flags*/) {
  return call(cudaErrorMemoryAllocation, [&] {
    *pHost = allocate_block(kPinned, size);
    return cudaSuccess;
  });
}

cudaError_t cudaFree(void* devPtr) { return free_block(devPtr, false); }
cudaError_t cudaFreeHost(void* ptr) { return free_block(ptr, true); }

cudaError_t cudaMemsetAsync(void* devPtr, int value, std::size_t count, cudaStream_t stream) {
  return call(cudaErrorIllegalAddress, [&] {
    Queue* queue = queue_of(stream);
    if (queue == nullptr || !is_on_current_device(devPtr, count))
      return violation("clearing outside a device allocation");
    enqueue(*queue, [=] { std::memset(write_on_device(devPtr, count), value, count); });
    return cudaSuccess;
  });
}

cudaError_t cudaMemset2DAsync(void* devPtr, std::size_t pitch, int value, std::size_t width,
                              std::size_t height, cudaStream_t stream) {
  return call(cudaErrorIllegalAddress, [&] {
    Queue* queue = queue_of(stream);
    if (queue == nullptr || width > pitch || !is_on_current_device(devPtr, (height - 1) * pitch + width))
      return violation("clearing outside a device allocation");
    enqueue(*queue, [=] {
      for (std::size_t row = 0; row < height; ++row)
        std::memset(write_on_device(static_cast<char*>(devPtr) + row * pitch, width), value, width);
    });
    return cudaSuccess;
  });
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, std::size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return call(cudaErrorIllegalAddress, [&] {
    Queue* queue = queue_of(stream);
    const bool up = kind == cudaMemcpyHostToDevice;
    const Block* host_side = block_holding(up ? src : dst, 0);
    if (queue == nullptr || (!up && kind != cudaMemcpyDeviceToHost) ||
        !is_on_current_device(up ? dst : src, count) ||
        (host_side != nullptr &&
         (host_side->device != kPinned || block_holding(up ? src : dst, count) == nullptr))) {
      return violation("a copy's direction or size does not fit its pointers");
    }
    (up ? state().usage.bytes_up : state().usage.bytes_down) += count;
    enqueue(*queue, [=] {
      std::memcpy(up ? write_on_device(dst, count) : dst, up ? src : peek_on_device(src), count);
    });
    // A copy with pageable memory may return only when it is complete.
    if (host_side == nullptr) {
      count_wait(true);
      queue->drain();
    }
    return cudaSuccess;
  });
}
