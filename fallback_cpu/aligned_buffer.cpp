#include "fallback_cpu/aligned_buffer.hpp"

#include <sys/mman.h>

#include <map>
#include <mutex>
#include <new>
#include <utility>

namespace icrx {

namespace {

constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;

struct SpareBlocks {
  std::mutex mutex;
  int users = 0;
  std::multimap<std::size_t, void*> by_size;

  void free_all() {
    for (const auto& [bytes, memory] : std::exchange(by_size, {})) std::free(memory);
  }
};

// Never destroyed, since the buffers of other threads may outlive it.
SpareBlocks& spare_blocks() {
  static auto* const blocks = new SpareBlocks;
  return *blocks;
}

}  // namespace

BufferReuse::BufferReuse() {
  const std::scoped_lock lock{spare_blocks().mutex};
  ++spare_blocks().users;
}

BufferReuse::~BufferReuse() {
  const std::scoped_lock lock{spare_blocks().mutex};
  if (--spare_blocks().users == 0) spare_blocks().free_all();
}

void FreeMemory::operator()(void* memory) const {
  if (bytes >= kHugePageBytes) {
    const std::scoped_lock lock{spare_blocks().mutex};
    if (spare_blocks().users > 0) return static_cast<void>(spare_blocks().by_size.emplace(bytes, memory));
  }
  std::free(memory);
}

std::unique_ptr<void, FreeMemory> allocate_aligned(std::size_t bytes) {
  constexpr std::size_t kCacheLineBytes = 64;
  const bool large = bytes >= kHugePageBytes;
  if (large) {
    SpareBlocks& spare = spare_blocks();
    const std::scoped_lock lock{spare.mutex};
    const auto fit = spare.by_size.lower_bound(bytes);
    if (fit != spare.by_size.end() && fit->first < bytes + bytes / 2) {
      const auto block = spare.by_size.extract(fit);
      return {block.mapped(), {block.key()}};
    }
    spare.free_all();
  }
  void* memory = nullptr;
  if (posix_memalign(&memory, large ? kHugePageBytes : kCacheLineBytes, bytes) != 0) throw std::bad_alloc();
  // Only advice: without huge pages a large FFT is slower, not wrong.
  if (large) madvise(memory, bytes, MADV_HUGEPAGE);
  return {memory, {bytes}};
}

}  // namespace icrx
