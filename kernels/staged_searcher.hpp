#pragma once

#include "kernels/backend.hpp"
#include "kernels/compaction.hpp"

namespace icrx {

// The formula search on any Executor (see staged_processor.hpp). Not thread-safe.
template <class Executor>
class StagedSearcher {
 public:
  // `entries` are in the back end's memory.
  CandidateTable search(const SeriesEntry* entries, Index entry_count, double modulus_da,
                        std::span<const MassQuery> queries) {
    const auto count = static_cast<Index>(queries.size());
    executor_.upload(queries, queries_);
    const VisitCandidates visit{{entries, entry_count, modulus_da}, queries_.data()};
    for (;;) {
      const List list = executor_.select(count, visit, offsets_, candidates_);
      CandidateTable table;
      if (executor_.download_list(list, candidates_.data(), table.candidates, table.offsets)) return table;
    }
  }

  Executor& executor() { return executor_; }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  Executor executor_;
  Buffer<MassQuery> queries_;
  Buffer<Index> offsets_;
  Buffer<Candidate> candidates_;
};

}  // namespace icrx
