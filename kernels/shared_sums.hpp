#pragma once

// Totals that many calls of a kernel add to. They are integers, so the order of the calls changes nothing.

#include <atomic>
#include <cstdint>

#include "kernels/elementary.hpp"

namespace icrx {

// Returns what it was before.
ICRX_HD inline std::uint64_t add_atomically(std::uint64_t& total, std::uint64_t more) {
#ifdef __CUDA_ARCH__
  return atomicAdd(reinterpret_cast<unsigned long long*>(&total), more);
#else
  return std::atomic_ref{total}.fetch_add(more, std::memory_order_relaxed);
#endif
}

ICRX_HD inline void raise_atomically(std::int32_t& most, std::int32_t value) {
#ifdef __CUDA_ARCH__
  atomicMax(&most, value);
#else
  const std::atomic_ref shared{most};
  for (std::int32_t seen = shared.load(std::memory_order_relaxed);
       seen < value && !shared.compare_exchange_weak(seen, value, std::memory_order_relaxed);) {
  }
#endif
}

// A sum of up to two billion, in steps of 2e-10. A GPU's threads share one, and on the CPU each thread has
// its own; see Executor::accumulate().
class FixedSum {
 public:
  FixedSum() = default;
  explicit FixedSum(double value) : steps_(steps_of(value)) {}

  ICRX_HD void add(double term) {
#ifdef __CUDA_ARCH__
    if (term != 0) add_atomically(steps_, steps_of(term));
#else
    steps_ += steps_of(term);
#endif
  }
  void add(const FixedSum& other) { steps_ += other.steps_; }
  [[nodiscard]] double value() const {
    return static_cast<double>(static_cast<std::int64_t>(steps_)) / kSteps;
  }

 private:
  static constexpr double kSteps = 0x1p32;

  ICRX_HD static std::uint64_t steps_of(double value) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(clamped(value * kSteps, -0x1p62, 0x1p62)));
  }

  std::uint64_t steps_ = 0;
};

}  // namespace icrx
