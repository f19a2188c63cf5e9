#include "host/drivers/hardware/auto_backend.hpp"

#include "fallback_cpu/cpu_backend.hpp"

namespace icrx {

AutoBackend::AutoBackend(std::function<StartedGpus()> start, double least_samples)
    : start_(std::move(start)), least_samples_(least_samples), cpu_(make_cpu_backend()) {}

void AutoBackend::expect(double samples) const {
  const std::scoped_lock lock{mutex_};
  if (samples >= least_samples_ && !gpus_.valid()) gpus_ = std::async(std::launch::async, start_);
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
