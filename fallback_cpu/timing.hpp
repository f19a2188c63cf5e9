#pragma once

#include <algorithm>
#include <chrono>

namespace icrx {

// The shortest of several runs, which is the one that other processes disturbed least.
template <class Work>
double best_seconds(int runs, const Work& work) {
  auto best = std::chrono::steady_clock::duration::max();
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(best, std::chrono::steady_clock::now() - start);
  }
  return std::chrono::duration<double>(best).count();
}

}  // namespace icrx
