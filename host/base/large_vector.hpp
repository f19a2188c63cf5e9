#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

#include "kernels/parallel.hpp"

namespace icrx {

// Reserves, and has all threads fetch the pages, so that one thread can fill tens of megabytes without
// stopping at each.
template <class T>
void reserve_large(std::vector<T>& items, std::size_t count) {
  constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
  items.reserve(count);
  const std::size_t bytes = count * sizeof(T);
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(items.data()) % kHugePageBytes;
  if (bytes < skipped + kHugePageBytes) return;
  char* first = reinterpret_cast<char*>(items.data()) + skipped;
  const std::size_t pages = (bytes - skipped) / kHugePageBytes;
  // Both are only advice.
  madvise(first, pages * kHugePageBytes, MADV_HUGEPAGE);
#ifdef MADV_POPULATE_WRITE
  for_each_in_parallel(pages, [&](std::size_t page) {
    madvise(first + page * kHugePageBytes, kHugePageBytes, MADV_POPULATE_WRITE);
  });
#endif
}

template <class T>
std::vector<T> large_vector(std::size_t count) {
  std::vector<T> items;
  reserve_large(items, count);
  items.resize(count);
  return items;
}

}  // namespace icrx
