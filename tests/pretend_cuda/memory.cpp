#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "tests/pretend_cuda/state.hpp"

using namespace icrx::pretend;

namespace {

constexpr std::size_t kPageBytes = 4096;

std::size_t round_up(std::size_t bytes, std::size_t step) { return (bytes + step - 1) / step * step; }

std::size_t used_bytes(int device) {
  std::size_t used = 0;
  for (const auto& [address, block] : state().blocks) used += block.device == device ? block.bytes.size() : 0;
  return used;
}

// The block ends at a page that is always locked, as nearly as its alignment allows.
void* allocate_block(int device, std::size_t bytes) {
  const std::size_t page_bytes = round_up(bytes, kPageBytes);
  auto* pages = static_cast<char*>(
      mmap(nullptr, page_bytes + kPageBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));

  std::memset(pages, 0x7F, std::min(page_bytes, state().machine.garbage_bytes));
  mprotect(pages + page_bytes, kPageBytes, PROT_NONE);
  if (device != kPinned) mprotect(pages, page_bytes, PROT_NONE);
  char* first = pages + page_bytes - round_up(bytes, 256);
  state().blocks[first] = {device, {first, bytes}, {pages, page_bytes}};
  count_allocation(1);
  return first;
}

// Freeing waits for all queued work, as it does on a device.
cudaError_t free_block(void* memory, bool pinned) {
  return call(cudaSuccess, [&] {
    const auto found = state().blocks.find(static_cast<const char*>(memory));
    if (found == state().blocks.end() || (found->second.device == kPinned) != pinned)
      return violation("freeing the wrong kind of memory");
    for (const auto& [stream, queue] : state().queues) queue->drain();
    munmap(found->second.pages.data(), found->second.pages.size() + kPageBytes);
    state().blocks.erase(found);
    count_allocation(-1);
    return cudaSuccess;
  });
}

void copy_up(Queue& queue, void* to, const void* from, std::size_t bytes) {
  state().usage.bytes_up += bytes;
  if (block_holding(from, bytes) != nullptr) {
    state().usage.pinned_bytes_up += bytes;
    enqueue(queue, {to}, [=] { std::memcpy(to, from, bytes); });
  } else {
    enqueue(queue, {to}, [to, staged = std::string(static_cast<const char*>(from), bytes)] {
      std::memcpy(to, staged.data(), staged.size());
    });
  }
}

}  // namespace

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
    enqueue(*queue, {devPtr}, [=] { std::memset(devPtr, value, count); });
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
        (host_side != nullptr && host_side->device != kPinned)) {
      return violation("a copy's direction or size does not fit its pointers");
    }
    if (up) {
      copy_up(*queue, dst, src, count);
      return cudaSuccess;
    }
    state().usage.bytes_down += count;
    enqueue(*queue, {src}, [=] { std::memcpy(dst, src, count); });
    // A copy to pageable memory returns only when it is complete.
    if (host_side == nullptr) queue->drain();
    return cudaSuccess;
  });
}
