#include "fallback_cpu/weighing_loops.hpp"

#include "kernels/evidence/candidate_finder.hpp"

// Wider vectors would add nothing.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (ICRX_UNUSED_TARGETS | HWY_AVX3 | HWY_AVX3_DL)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fallback_cpu/weighing_loops.cpp"
#include <hwy/foreach_target.h>  // must precede highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace icrx::HWY_NAMESPACE {

HWY_FLATTEN CandidateSet find_one(const EvidenceTables& tables, ScoredPeak scored,
                                  FinderLists<GrowingList>& lists) {
  return CandidateFinder{tables, scored, lists}.find();
}

HWY_FLATTEN void update(const UpdateMessages& shared, Index first, Index end) {
  const UpdateMessages functor = shared;
  for (Index i = first; i < end; ++i) functor(i);
}

HWY_FLATTEN void tally(const TallyScoredPeak& shared, Index first, Index end, Tally* sums) {
  const TallyScoredPeak functor = shared;
  for (Index i = first; i < end; ++i) functor(i, sums);
}

}  // namespace icrx::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace icrx {

HWY_EXPORT(find_one);
HWY_EXPORT(update);
HWY_EXPORT(tally);

std::vector<StorageWord> find_candidates(const EvidenceTables& tables,
                                         std::span<const ScoredPeak> scored_peaks,
                                         std::span<CandidateSet> sets) {
  thread_local FinderLists<GrowingList> thread_lists;
  thread_local std::vector<StorageWord> thread_room;
  FinderLists<GrowingList>& lists = thread_lists;
  std::vector<StorageWord>& room = thread_room;
  std::size_t used = 0;
  for (std::size_t n = 0; n < scored_peaks.size(); ++n) {
    CandidateSet& set = sets[n] = HWY_DYNAMIC_DISPATCH(find_one)(tables, scored_peaks[n], lists);
    if (used + set.storage_words() > room.size()) room.resize(2 * (used + set.storage_words()));
    set.storage = room.data() + used;
    lists.store(set);
    used += set.storage_words();
  }
  std::vector<StorageWord> storage(room.data(), room.data() + used);
  StorageWord* next = storage.data();
  for (CandidateSet& set : sets) set.storage = std::exchange(next, next + set.storage_words());
  return storage;
}

void run_range(const UpdateMessages& functor, Index first, Index end) {
  HWY_DYNAMIC_DISPATCH(update)(functor, first, end);
}
void accumulate_range(const TallyScoredPeak& functor, Index first, Index end, Tally* sums) {
  HWY_DYNAMIC_DISPATCH(tally)(functor, first, end, sums);
}

}  // namespace icrx
#endif
