#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "kernels/portability.hpp"

namespace icrx {

struct FreeMemory {
  std::size_t bytes;

  void operator()(void* memory) const;
};

// While one lives, large blocks that are freed wait for the next sample, which spares it the clearing of new
// pages. They go as soon as a block is wanted that none of them is.
class BufferReuse {
 public:
  BufferReuse();
  BufferReuse(const BufferReuse&) = delete;
  BufferReuse& operator=(const BufferReuse&) = delete;
  ~BufferReuse();
};

// Aligned for any vector width; large blocks ask for huge pages. Throws std::bad_alloc.
std::unique_ptr<void, FreeMemory> allocate_aligned(std::size_t bytes);

// Uninitialised storage that only grows, so that later segments cause no page faults.
template <class T>
class AlignedBuffer {
 public:
  using Item = T;

  // Growing discards the contents.
  void reserve(Index count) {
    if (count <= capacity_) return;
    memory_.reset();
    capacity_ = 0;
    memory_ = allocate_aligned(static_cast<std::size_t>(count) * sizeof(T));
    capacity_ = count;
  }

  [[nodiscard]] T* data() { return static_cast<T*>(memory_.get()); }

 private:
  std::unique_ptr<void, FreeMemory> memory_;
  Index capacity_ = 0;
};

}  // namespace icrx
