#include "fallback_cpu/cpu_scorer.hpp"

#include "fallback_cpu/cpu_executor.hpp"
#include "fallback_cpu/weighing_loops.hpp"
#include "kernels/evidence/staged_scorer.hpp"

namespace icrx {
namespace {

// What StagedScorer needs from a back end, beside its executor.
class CpuStore {
 public:
  // The candidates of some scored peaks, in the back end's memory.
  using Sets = CandidateSets;

  explicit CpuStore(CpuExecutor& /*stateless*/) {}

  // Points each span at the same items in the back end's memory, until the next call.
  template <class... T>
  static void share(std::span<const T>&... /*already_here*/) {}
  // The same, for items that the next list is likely to need too.
  template <class T>
  static void share_for_long(std::span<const T>& /*already_here*/) {}

  // Runs CandidateFinder on each scored peak.
  static std::span<CandidateSet> find(const EvidenceTables& tables, std::span<const ScoredPeak> scored_peaks,
                                      const std::function<bool()>& is_stopped, Sets& found) {
    constexpr std::size_t kBlockScoredPeaks = 256;
    found.sets.assign(scored_peaks.size(), {});
    found.storage.assign((scored_peaks.size() + kBlockScoredPeaks - 1) / kBlockScoredPeaks, {});
    for_each_in_parallel(found.storage.size(), [&](std::size_t block) {
      if (is_stopped()) return;
      const std::size_t first = block * kBlockScoredPeaks;
      const std::size_t count = std::min(kBlockScoredPeaks, scored_peaks.size() - first);
      found.storage[block] = find_candidates(tables, scored_peaks.subspan(first, count),
                                             std::span{found.sets}.subspan(first, count));
    });
    return found.sets;
  }

  static CandidateSets take(Sets& found) { return std::move(found); }

  // Prepares take_turns().
  void plan_turns(std::span<const CandidateSet> /*sets*/, const Stripes& stripes, Index /*peak_count*/) {
    stripes_ = &stripes;
  }

  // Calls functor(scored peak) with the result that calls in rising order along each run would have, given
  // that each touches only its own peak and those that it links to.
  template <class Functor>
  void take_turns(Stripes::Set set, const Functor& functor) const {
    const std::vector<ScoredPeakRun>& runs = stripes_->runs[set];
    for_each_in_parallel(runs.size(), [&](std::size_t n) { run_range(functor, runs[n].first, runs[n].end); });
  }

 private:
  const Stripes* stripes_ = nullptr;
};

}  // namespace

std::unique_ptr<Scorer> make_cpu_scorer() { return std::make_unique<StagedScorer<CpuExecutor, CpuStore>>(); }

}  // namespace icrx
