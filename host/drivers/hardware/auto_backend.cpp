#include "host/drivers/hardware/auto_backend.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <array>

#include "fallback_cpu/cpu_backend.hpp"

namespace icrx {

bool gpu_pays(const ExpectedWork& work, int cores) {
  // In nanoseconds per sample: of one core alone, of one core beside a GPU, and of the GPU.
  struct Cost {
    double samples;
    double alone;
    double beside;
    double device;
  };
  const std::array costs{Cost{work.segments, 4.3, 2, 0.7}, Cost{work.whole, 70, 30, 5},
                         Cost{work.summed, 2.7, 0.7, 0.4}, Cost{work.per_scan, 12, 2, 0.8}};
  constexpr double kStartSeconds = 1;
  double saved_ns = 0;
  for (const Cost& cost : costs)
    saved_ns += cost.samples * (cost.alone / cores - std::max(cost.beside / cores, cost.device));
  return 1e-9 * saved_ns > kStartSeconds;
}

AutoBackend::AutoBackend(std::function<StartedGpus()> start, GpuRule pays)
    : start_(std::move(start)), pays_(std::move(pays)), cpu_(make_cpu_backend()) {}

void AutoBackend::expect(const ExpectedWork& work) const {
  const std::scoped_lock lock{mutex_};
  if (!gpus_.valid() && pays_(work, tbb::this_task_arena::max_concurrency()))
    gpus_ = std::async(std::launch::async, start_);
}

std::string AutoBackend::reason() const { return gpus().valid() ? gpus().get().reason : ""; }

std::shared_future<StartedGpus> AutoBackend::gpus() const {
  const std::scoped_lock lock{mutex_};
  return gpus_;
}

const Backend& AutoBackend::chosen() const {
  return gpus().valid() && gpus().get().team ? *gpus().get().team : *cpu_;
}

}  // namespace icrx
