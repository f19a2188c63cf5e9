#pragma once

// CandidateFinder for a GPU, whose threads cannot allocate.

#include "kernels/evidence/candidate_finder.hpp"
#include "kernels/shared_sums.hpp"

namespace icrx::gpu {

// What does not fit is left out, and noted.
template <class T>
class BoundedList {
 public:
  // Takes its room from the start of `free`.
  ICRX_HD BoundedList(StorageWord*& free, std::uint32_t room)
      : items_(reinterpret_cast<T*>(free)), room_(room) {
    free += room * (sizeof(T) / sizeof(StorageWord));
  }

  ICRX_HD T& operator[](std::size_t n) const { return items_[n]; }
  [[nodiscard]] ICRX_HD std::size_t size() const { return size_; }
  [[nodiscard]] ICRX_HD bool has_overflowed() const { return has_overflowed_; }
  ICRX_HD void clear() { size_ = 0; }
  // Only to a smaller size.
  ICRX_HD void resize(std::size_t size) { size_ = static_cast<std::uint32_t>(size); }
  ICRX_HD void push_back(const T& item) {
    has_overflowed_ |= size_ == room_;
    if (size_ < room_) items_[size_++] = item;
  }

 private:
  T* items_;
  std::uint32_t room_;
  std::uint32_t size_ = 0;
  bool has_overflowed_ = false;
};

struct FindingCounts {
  std::uint64_t storage_words;  // that the sets need, whether or not there are so many
  std::uint64_t overflows;      // the scored peaks whose lists had too little room
};

// One call per worker, each of which takes every so many scored peaks.
struct FindCandidates {
  static constexpr std::size_t kWordsPerPlace =
      (sizeof(CandidateFormula) + sizeof(Isotopologue) + sizeof(PendingIsotopeMatch) +
       sizeof(IsotopologueMatch) + sizeof(Link)) /
      sizeof(StorageWord);

  EvidenceTables tables;
  const ScoredPeak* scored_peaks;
  const Index* chosen;  // the scored peaks to take, or null for all
  Index count;
  Index workers;
  std::uint32_t room;    // in each list
  StorageWord* scratch;  // room times kWordsPerPlace for each worker
  std::span<StorageWord> storage;
  CandidateSet* sets;
  Index* overflowed;
  FindingCounts* counts;

  ICRX_HD void operator()(Index worker) const {
    for (Index turn = worker; turn < count; turn += workers) {
      const Index n = chosen != nullptr ? chosen[turn] : turn;
      StorageWord* free = scratch + static_cast<std::size_t>(worker) * room * kWordsPerPlace;
      FinderLists<BoundedList> lists{{free, room}, {free, room}, {free, room}, {free, room}, {free, room}};
      CandidateSet set = CandidateFinder{tables, scored_peaks[n], lists}.find();
      if (lists.candidates.has_overflowed() || lists.isotopologues.has_overflowed() ||
          lists.pending.has_overflowed()) {
        overflowed[add_atomically(counts->overflows, 1)] = n;
        continue;
      }
      const std::uint64_t first = add_atomically(counts->storage_words, set.storage_words());
      if (first + set.storage_words() > storage.size()) continue;
      set.storage = storage.data() + first;
      lists.store(set);
      sets[n] = set;
    }
  }
};

// The peaks that a scored peak links to.
struct VisitLinks {
  const CandidateSet* sets;

  template <class Visitor>
  ICRX_HD void operator()(Index n, Visitor&& visit) const {
    for (const Link& link : sets[n].links()) visit(link.peak);
  }
};

}  // namespace icrx::gpu
