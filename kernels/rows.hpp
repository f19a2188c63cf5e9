#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include "kernels/portability.hpp"

namespace icrx {

// The arrays of several transients or spectra, in one buffer.
template <class T>
struct Rows {
  T* first = nullptr;
  Index count = 0;
  Index pitch = 0;

  ICRX_HD T* operator[](Index row) const { return first + std::ptrdiff_t{row} * pitch; }
  [[nodiscard]] Rows from(Index place) const { return {first + place, count, pitch}; }
  // The same memory, as numbers of a smaller type.
  template <class Part>
  [[nodiscard]] Rows<Part> as() const {
    return {reinterpret_cast<Part*>(first), count, pitch * static_cast<Index>(sizeof(T) / sizeof(Part))};
  }
};

// Reserves them. Each row is aligned as the buffer is.
template <class Buffer>
auto rows_in(Buffer& buffer, Index count, Index length) {
  constexpr Index kAlignment = 32;
  const Index pitch = divide_rounding_up(length, kAlignment) * kAlignment;
  buffer.reserve(count * pitch);
  return Rows<std::remove_pointer_t<decltype(buffer.data())>>{buffer.data(), count, pitch};
}

}  // namespace icrx
