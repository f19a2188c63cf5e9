#pragma once

// The weighing kernels, compiled for several instruction sets like vector_loops.hpp. They are scalar, and
// still gain a tenth from the newer encodings.

#include "kernels/evidence/tally.hpp"

namespace icrx {

// Like std::vector, but its growth is never inlined into the kernels.
template <class T>
class GrowingList {
 public:
  T& operator[](std::size_t n) { return items_[n]; }
  const T& operator[](std::size_t n) const { return items_[n]; }
  [[nodiscard]] std::size_t size() const { return size_; }
  void clear() { size_ = 0; }
  // Only to a smaller size.
  void resize(std::size_t size) { size_ = size; }
  void push_back(const T& item) {
    if (size_ == items_.size()) grow();
    items_[size_++] = item;
  }

 private:
  [[gnu::noinline]] void grow() { items_.resize(2 * size_ + 1); }

  std::vector<T> items_;
  std::size_t size_ = 0;
};

// Runs CandidateFinder on each scored peak, and returns the storage of the sets.
std::vector<StorageWord> find_candidates(const EvidenceTables& tables,
                                         std::span<const ScoredPeak> scored_peaks,
                                         std::span<CandidateSet> sets);

void run_range(const UpdateMessages& functor, Index first, Index end);
void accumulate_range(const TallyScoredPeak& functor, Index first, Index end, Tally* sums);

}  // namespace icrx
