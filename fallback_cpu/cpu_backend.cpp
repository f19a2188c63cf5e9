#include "fallback_cpu/cpu_backend.hpp"

#include "fallback_cpu/cpu_executor.hpp"
#include "fallback_cpu/cpu_scorer.hpp"
#include "fallback_cpu/resource_limits.hpp"
#include "kernels/staged_processor.hpp"
#include "kernels/staged_searcher.hpp"

namespace icrx {
namespace {

class CpuSearcher final : public FormulaSearcher {
 public:
  CpuSearcher(std::span<const SeriesEntry> entries, double modulus_da)
      : entries_(entries), modulus_da_(modulus_da) {}

  CandidateTable search(std::span<const MassQuery> queries) override {
    return StagedSearcher<CpuExecutor>{}.search(entries_.data(), static_cast<Index>(entries_.size()),
                                                modulus_da_, queries);
  }

 private:
  std::span<const SeriesEntry> entries_;
  double modulus_da_;
};

class CpuBackend final : public Backend {
 public:
  [[nodiscard]] std::string name() const override { return "cpu"; }

  // A quarter of the memory leaves room for the peaks, the page cache and other users.
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    const auto bytes = static_cast<std::size_t>(usable_memory_bytes() / 4);
    return std::max<std::size_t>(bytes / (3 * sizeof(float) * job.transform_floats + 1), 1);
  }

  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return std::make_unique<StagedProcessor<CpuExecutor>>();
  }

  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return std::make_unique<CpuSearcher>(entries, modulus_da);
  }

  void lend_scorer(const WeighingJob& job) const override { job(*make_cpu_scorer()); }
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend() { return std::make_unique<CpuBackend>(); }

}  // namespace icrx
