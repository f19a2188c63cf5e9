#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "kernels/cuda/find_candidates.hpp"
#include "kernels/cuda/table_cache.hpp"
#include "kernels/cuda/waves.hpp"
#include "kernels/evidence/stripes.hpp"

namespace icrx::gpu {

// The counterpart of CpuStore, which documents each call.
class CudaStore {
 public:
  struct Sets {
    std::span<const ScoredPeak> scored_peaks;  // on the host
    DeviceBuffer<CandidateSet> sets;
    DeviceBuffer<StorageWord> storage;
    Index storage_words = 0;
  };

  explicit CudaStore(CudaExecutor& executor) : executor_(executor) {}

  void take_lasting_tables_from(TableCache& cache) { cache_ = &cache; }

  template <class... T>
  void share(std::span<const T>&... items) {
    lasting_.clear();
    shared_.resize(std::max(shared_.size(), sizeof...(T)));
    auto buffer = shared_.begin();
    ((executor_.upload(std::as_bytes(items), *buffer),
      items = {reinterpret_cast<const T*>(buffer++->data()), items.size()}),
     ...);
  }

  template <class T>
  void share_for_long(std::span<const T>& items) {
    lasting_.push_back(cache_->copy_of(std::as_bytes(items), executor_));
    items = {reinterpret_cast<const T*>(lasting_.back().get()), items.size()};
  }

  std::span<CandidateSet> find(const EvidenceTables& tables, std::span<const ScoredPeak> scored_peaks,
                               const std::function<bool()>& /*too_quick_to_stop*/, Sets& found) {
    constexpr std::size_t kUsualWordsPerScoredPeak = 48;
    found.scored_peaks = scored_peaks;
    found.sets.reserve(static_cast<Index>(scored_peaks.size()));
    executor_.upload(scored_peaks, scored_peaks_);
    std::size_t words = kUsualWordsPerScoredPeak * scored_peaks.size();
    do {
      if (words > INT32_MAX) throw DeviceError("the candidates are too many for the device", true);
      found.storage.reserve(static_cast<Index>(words));
      words = find_into(tables, found);
    } while (words * sizeof(StorageWord) > found.storage.capacity_bytes());
    found.storage_words = static_cast<Index>(words);
    planned_scored_peaks_ = scored_peaks;
    return {found.sets.data(), scored_peaks.size()};
  }

  CandidateSets take(Sets& found) {
    CandidateSets copy;
    copy.sets = executor_.download(found.sets.data(), static_cast<Index>(found.scored_peaks.size()));
    StorageWord* storage =
        copy.storage.emplace_back(executor_.download(found.storage.data(), found.storage_words)).data();
    for (CandidateSet& set : copy.sets) set.storage = storage + (set.storage - found.storage.data());
    return copy;
  }

  void plan_turns(std::span<const CandidateSet> sets, const Stripes& stripes, Index peak_count) {
    const auto count = static_cast<Index>(sets.size());
    std::vector<std::uint32_t> peaks;
    std::vector<Index> starts;
    for (bool fits = false; !fits;) {
      const List list = executor_.select(count, VisitLinks{sets.data()}, link_starts_, linked_peaks_);
      fits = executor_.download_list(list, linked_peaks_.data(), peaks, starts);
    }
    Waves waves{planned_scored_peaks_, starts, peaks, peak_count};
    for (std::size_t set = 0; set < Stripes::kSetCount; ++set) {
      for (const ScoredPeakRun& run : stripes.runs[set]) waves.add_run(run.first, run.end);
      set_starts_[set + 1] = static_cast<Index>(waves.run_starts.size()) - 1;
    }
    executor_.upload(std::span<const Index>{waves.waves}, waves_);
    executor_.upload(std::span<const Index>{waves.turns}, order_);
    wave_starts_.reserve(waves.run_starts.back() + 1);
    executor_.run(GroupByKey{waves_.data(), static_cast<Index>(waves.turns.size()), waves.run_starts.back(),
                             order_.data(), wave_starts_.data()});
    executor_.upload(std::span<const Index>{waves.run_starts}, run_starts_);
  }

  template <class Functor>
  void take_turns(Stripes::Set set, const Functor& functor) {
    executor_.for_each_in_waves(set_starts_[set + 1] - set_starts_[set],
                                {order_.data(), wave_starts_.data(), run_starts_.data() + set_starts_[set]},
                                functor);
  }

 private:
  // Returns the words of storage that the sets need. The few scored peaks that overflow their lists go again,
  // with fewer workers and more room.
  std::size_t find_into(const EvidenceTables& tables, Sets& found) {
    constexpr std::uint32_t kFirstRoom = 64;
    constexpr std::uint32_t kGrowth = 8;
    constexpr Index kMostPlaces = 8192 * kFirstRoom;  // about a thread for each that a small GPU can hold
    FindCandidates find{.tables = tables,
                        .scored_peaks = scored_peaks_.data(),
                        .count = static_cast<Index>(found.scored_peaks.size()),
                        .room = kFirstRoom};
    find.storage = {found.storage.data(), found.storage.capacity_bytes() / sizeof(StorageWord)};
    find.sets = found.sets.data();
    FindingCounts counts{};
    for (std::size_t pass = 0; find.count > 0; ++pass, find.room *= kGrowth) {
      if (find.room > kMostPlaces)
        throw DeviceError("a peak has too many isotopologues for the device", true);
      find.workers = std::min(find.count, kMostPlaces / static_cast<Index>(find.room));
      scratch_.reserve_bytes(sizeof(StorageWord) * FindCandidates::kWordsPerPlace * find.room *
                             static_cast<std::size_t>(find.workers));
      overflowed_[pass % 2].reserve(find.count);
      counts.overflows = 0;
      executor_.upload(std::span<const FindingCounts>{&counts, 1}, counts_);
      find.scratch = scratch_.data();
      find.overflowed = overflowed_[pass % 2].data();
      find.counts = counts_.data();
      executor_.for_each(find.workers, find);
      counts = executor_.download(counts_.data(), 1).front();
      find.chosen = find.overflowed;
      find.count = static_cast<Index>(counts.overflows);
    }
    return counts.storage_words;
  }

  CudaExecutor& executor_;
  TableCache* cache_ = nullptr;
  std::vector<std::shared_ptr<const std::byte>> lasting_;
  std::deque<DeviceBuffer<std::byte>> shared_;
  std::span<const ScoredPeak> planned_scored_peaks_;        // of the last find()
  std::array<Index, Stripes::kSetCount + 1> set_starts_{};  // among the runs

  DeviceBuffer<ScoredPeak> scored_peaks_;
  DeviceBuffer<StorageWord> scratch_;
  std::array<DeviceBuffer<Index>, 2> overflowed_;
  DeviceBuffer<FindingCounts> counts_;
  DeviceBuffer<Index> link_starts_;
  DeviceBuffer<std::uint32_t> linked_peaks_;
  DeviceBuffer<Index> waves_;
  DeviceBuffer<Index> order_;
  DeviceBuffer<Index> wave_starts_;
  DeviceBuffer<Index> run_starts_;
};

}  // namespace icrx::gpu
