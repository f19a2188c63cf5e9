#pragma once

#include "kernels/backend.hpp"
#include "kernels/compaction.hpp"

namespace icrx {

// The formula search on any Executor (see staged_processor.hpp).
template <class Executor>
class StagedSearcher final : public FormulaSearcher {
 public:
  StagedSearcher(std::span<const SeriesEntry> entries, double modulus_da)
      : entry_count_(static_cast<Index>(entries.size())), modulus_da_(modulus_da) {
    executor_.upload(entries, entries_);
  }

  CandidateTable search(std::span<const MassQuery> queries) override {
    const auto count = static_cast<Index>(queries.size());
    executor_.upload(queries, queries_);
    const VisitCandidates visit{entries_.data(), entry_count_, modulus_da_, queries_.data()};
    const Index total = compact(executor_, count, visit, offsets_, candidates_);
    return {executor_.download(offsets_.data(), count + 1), executor_.download(candidates_.data(), total)};
  }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  Executor executor_;
  Index entry_count_;
  double modulus_da_;
  Buffer<SeriesEntry> entries_;
  Buffer<MassQuery> queries_;
  Buffer<Index> offsets_;
  Buffer<Candidate> candidates_;
};

}  // namespace icrx
