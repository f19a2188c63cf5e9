#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace icrx {

// Reserves, and asks for huge pages, so that filling tens of megabytes does not stop at every page.
template <class T>
void reserve_large(std::vector<T>& items, std::size_t count) {
  constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
  items.reserve(count);
  const std::size_t bytes = count * sizeof(T);
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(items.data()) % kHugePageBytes;
  if (bytes < skipped + kHugePageBytes) return;
  // Only advice.
  madvise(reinterpret_cast<char*>(items.data()) + skipped,
          (bytes - skipped) / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
}

template <class T>
std::vector<T> large_vector(std::size_t count) {
  std::vector<T> items;
  reserve_large(items, count);
  items.resize(count);
  return items;
}

}  // namespace icrx
