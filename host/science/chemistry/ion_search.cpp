#include "host/science/chemistry/ion_search.hpp"

#include <tbb/task_arena.h>

#include <algorithm>

namespace icrx {

IonSearch::IonSearch(const FormulaIndex& index, const Backend& backend, std::optional<Polarity> polarity)
    : index_(index),
      backend_(backend),
      electron_da_(polarity ? electron_shift_da(*polarity) : 0),
      charges_(index.charges()) {}

FormulaSearcher& IonSearch::searcher_of(int charge) const {
  const std::scoped_lock lock{mutex_};
  std::unique_ptr<FormulaSearcher>& searcher = searchers_[charge];
  if (!searcher) searcher = backend_.make_searcher(index_.entries(charge), kCH2Da);
  return *searcher;
}

IonMatches IonSearch::find(std::span<const IonQuery> queries) const {
  std::map<int, std::vector<MassQuery>> by_charge;
  for (const IonQuery& query : queries)
    by_charge[query.charge].push_back(
        query_for_ion(query.mz, query.tolerance_ppm, query.charge, electron_da_));
  struct Found {
    CandidateTable table;
    std::size_t next = 0;
  };
  std::map<int, Found> found;
  // Isolated, so that a waiting thread does not start on its caller's next piece of work.
  tbb::this_task_arena::isolate([&] {
    for (const auto& [charge, own] : by_charge) {
      if (std::binary_search(charges_.begin(), charges_.end(), charge))
        found[charge].table = searcher_of(charge).search(own);
    }
  });

  IonMatches result;
  for (const IonQuery& query : queries) {
    if (const auto own = found.find(query.charge); own != found.end()) {
      for (const Candidate& candidate : own->second.table.of(own->second.next++))
        result.matches.push_back({index_.ion(query.charge, candidate), candidate.error_ppm});
    }
    result.offsets.push_back(result.matches.size());
  }
  return result;
}

}  // namespace icrx
