#pragma once

#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <string>

#include "kernels/backend.hpp"

namespace icrx {

struct StartedGpus {
  std::shared_ptr<Backend> team;  // null if none can be used
  std::string reason;             // for the user
};

// Whether a GPU would finish the work sooner than this many cores alone; docs/performance.md has the model.
bool gpu_pays(const ExpectedWork& work, int cores);
using GpuRule = std::function<bool(const ExpectedWork&, int)>;

// The CPU, until it is told of enough work to be worth starting the GPUs.
class AutoBackend final : public Backend {
 public:
  AutoBackend(std::function<StartedGpus()> start, GpuRule pays);

  // Starts the GPUs in the background. The other calls wait for them.
  void expect(const ExpectedWork& work) const override;
  [[nodiscard]] std::string name() const override { return chosen().name(); }
  [[nodiscard]] std::vector<std::string> take_incidents() const override { return chosen().take_incidents(); }
  [[nodiscard]] std::unique_ptr<Backend> with_own_incidents() const override {
    return chosen().with_own_incidents();
  }
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    return chosen().processors_that_fit(job);
  }
  [[nodiscard]] std::size_t scans_per_batch(const JobSize& job) const override {
    return chosen().scans_per_batch(job);
  }
  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return chosen().make_processor();
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return chosen().make_searcher(entries, modulus_da);
  }
  void lend_processor(ProcessorSlot& slot, const ProcessorJob& job) const override {
    chosen().lend_processor(slot, job);
  }
  void lend_scorer(const WeighingJob& job) const override { chosen().lend_scorer(job); }
  // Empty unless the GPUs were tried.
  [[nodiscard]] std::string reason() const;

 private:
  [[nodiscard]] std::shared_future<StartedGpus> gpus() const;
  [[nodiscard]] const Backend& chosen() const;

  std::function<StartedGpus()> start_;
  GpuRule pays_;
  std::unique_ptr<Backend> cpu_;
  mutable std::mutex mutex_;
  mutable std::shared_future<StartedGpus> gpus_;  // not valid until they are wanted
};

}  // namespace icrx
