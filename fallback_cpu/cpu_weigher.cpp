#include "fallback_cpu/cpu_weigher.hpp"

#include "fallback_cpu/cpu_executor.hpp"
#include "fallback_cpu/weighing_loops.hpp"
#include "kernels/evidence/staged_weigher.hpp"

namespace icrx {
namespace {

// What StagedWeigher needs from a back end, beside its executor.
class CpuStore {
 public:
  // The hypotheses of some subjects, in the back end's memory.
  using Sets = HypothesisSets;

  explicit CpuStore(CpuExecutor& /*stateless*/) {}

  // Points each span at the same items in the back end's memory, until the next call.
  template <class... T>
  static void share(std::span<const T>&... /*already_here*/) {}
  // The same, for items that the next list is likely to need too.
  template <class T>
  static void share_for_long(std::span<const T>& /*already_here*/) {}

  // Runs HypothesisFinder on each subject.
  static std::span<HypothesisSet> find(const EvidenceTables& tables, std::span<const Subject> subjects,
                                       const std::function<bool()>& is_stopped, Sets& found) {
    constexpr std::size_t kBlockSubjects = 256;
    found.sets.assign(subjects.size(), {});
    found.storage.assign((subjects.size() + kBlockSubjects - 1) / kBlockSubjects, {});
    for_each_in_parallel(found.storage.size(), [&](std::size_t block) {
      if (is_stopped()) return;
      const std::size_t first = block * kBlockSubjects;
      const std::size_t count = std::min(kBlockSubjects, subjects.size() - first);
      found.storage[block] = find_hypotheses(tables, subjects.subspan(first, count),
                                             std::span{found.sets}.subspan(first, count));
    });
    return found.sets;
  }

  static HypothesisSets take(Sets& found) { return std::move(found); }

  // Prepares take_turns().
  void plan_turns(std::span<const HypothesisSet> /*sets*/, const Stripes& stripes, Index /*peak_count*/) {
    stripes_ = &stripes;
  }

  // Calls functor(subject) with the result that calls in rising order along each run would have, given that
  // each touches only its own peak and those that it links to.
  template <class Functor>
  void take_turns(Stripes::Set set, const Functor& functor) const {
    const std::vector<SubjectRun>& runs = stripes_->runs[set];
    for_each_in_parallel(runs.size(), [&](std::size_t n) { run_range(functor, runs[n].first, runs[n].end); });
  }

 private:
  const Stripes* stripes_ = nullptr;
};

}  // namespace

std::unique_ptr<CandidateWeigher> make_cpu_weigher() {
  return std::make_unique<StagedWeigher<CpuExecutor, CpuStore>>();
}

}  // namespace icrx
