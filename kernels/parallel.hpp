#pragma once

// Loops on the host's threads. oneTBB's templates are slow to compile, so they are instantiated only once.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <vector>

namespace icrx {

// Calls visit(first, end) for ranges that cover [0, count). How they are cut depends on the threads.
void for_each_range_in_parallel(std::size_t count,
                                const std::function<void(std::size_t, std::size_t)>& visit);

void run_side_by_side(std::initializer_list<std::function<void()>> jobs);

template <class Count, class Visit>
void for_each_in_parallel(Count count, const Visit& visit) {
  for_each_range_in_parallel(count > 0 ? static_cast<std::size_t>(count) : 0,
                             [&visit](std::size_t first, std::size_t end) {
                               for (std::size_t n = first; n < end; ++n) visit(static_cast<Count>(n));
                             });
}

// Calls visit(first) for 0 and each multiple of `step` below `count`.
template <class Count, class Visit>
void for_each_step_in_parallel(Count count, Count step, const Visit& visit) {
  for_each_in_parallel((count + step - 1) / step, [&](Count n) { visit(n * step); });
}

// Calls add(part, n) for each n, with a part for each run of a fixed length. Returns the parts in order, so
// that what is made of them does not depend on the threads.
template <class Part, class Add>
std::vector<Part> parts_in_parallel(std::size_t count, const Add& add) {
  constexpr std::size_t kRun = 4096;
  std::vector<Part> parts((count + kRun - 1) / kRun);
  for_each_step_in_parallel(count, kRun, [&](std::size_t first) {
    Part part{};
    for (std::size_t n = first; n < std::min(first + kRun, count); ++n) add(part, n);
    parts[first / kRun] = std::move(part);
  });
  return parts;
}

// The n in [0, count) for which it holds, in rising order.
template <class Test>
std::vector<std::size_t> positions_where(std::size_t count, const Test& holds) {
  const auto parts =
      parts_in_parallel<std::vector<std::size_t>>(count, [&](std::vector<std::size_t>& part, std::size_t n) {
        if (holds(n)) part.push_back(n);
      });
  std::size_t total = 0;
  for (const std::vector<std::size_t>& part : parts) total += part.size();
  std::vector<std::size_t> positions;
  positions.reserve(total);
  for (const std::vector<std::size_t>& part : parts)
    positions.insert(positions.end(), part.begin(), part.end());
  return positions;
}

}  // namespace icrx
