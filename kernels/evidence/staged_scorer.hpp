#pragma once

// The order of the weighing kernels, written once. Beside the Executor, a back end supplies a Store, which
// keeps the candidates and takes turns through them. fallback_cpu/cpu_scorer.cpp documents its calls.

#include <stdexcept>

#include "kernels/evidence/stripes.hpp"
#include "kernels/evidence/tally.hpp"

namespace icrx {

template <class Executor, class Store>
class StagedScorer final : public Scorer {
 public:
  void start(const EvidenceTables& tables, std::span<const ScoredPeak> scored_peaks, const Stripes& stripes,
             const std::function<bool()>& is_stopped) override {
    on_host_ = &tables;
    is_stopped_ = &is_stopped;
    evidence_ = {tables};
    share_tables();
    update_beliefs();
    isotopologue_weights_.reserve(peak_count());
    own_weights_.reserve(peak_count());
    evidence_.isotopologue_weights = isotopologue_weights_.data();
    evidence_.own_weights = own_weights_.data();
    executor_.for_each(peak_count(), StartWeights{evidence_});
    evidence_.sets = store_.find(evidence_.tables, scored_peaks, is_stopped, scored_peaks_);
    store_.plan_turns(evidence_.sets, stripes, peak_count());
    // No isotopologue may match the heavier ones before its parent can. At the head of an even stripe some
    // do, and must start again.
    store_.take_turns(Stripes::kEven, UpdateMessages{evidence_, Turn::kAll});
    store_.take_turns(Stripes::kHeads, UpdateMessages{evidence_, Turn::kWithdrawal});
    store_.take_turns(Stripes::kOddWithHeads, UpdateMessages{evidence_, Turn::kAll});
  }

  void update_beliefs() override {
    evidence_.tables.beliefs = copy_of(on_host_->beliefs, beliefs_);
    evidence_.tables.verdicts = copy_of(on_host_->verdicts, verdicts_);
  }

  void make_lattice() override {
    bounds_.reserve(ion_class_count());
    executor_.zero(bounds_.data(), ion_class_count());
    executor_.for_each(scored_peak_count(), EnterInLattice{evidence_, bounds_.data()});
    std::vector<LatticeSheet> sheets;
    const std::int64_t cells =
        AbundanceLattice::lay_out(executor_.download(bounds_.data(), ion_class_count()), sheets);
    if (cells > INT32_MAX) throw std::length_error("too many formulas for one lattice");
    cells_.reserve(static_cast<Index>(cells));
    evidence_.lattice = {copy_of(std::span<const LatticeSheet>{sheets}, sheets_), cells_.data()};
    executor_.zero(cells_.data(), static_cast<Index>(cells));
    executor_.for_each(scored_peak_count(), EnterInLattice{evidence_, bounds_.data()});
  }

  void pass_messages(bool skips_settled) override {
    for (const Stripes::Set set : {Stripes::kEven, Stripes::kOdd})
      store_.take_turns(set, UpdateMessages{evidence_, skips_settled ? Turn::kUnsettled : Turn::kAll});
  }

  Tally tally(const TallyRequest& request) override {
    return executor_.accumulate(scored_peak_count(), TallyScoredPeak{evidence_, request}, 1).front();
  }

  std::vector<IonClassSums> count_ion_classes() override {
    return executor_.accumulate(scored_peak_count(), CountIonClasses{evidence_}, ion_class_count());
  }

  CandidateSets weigh_decoys(std::span<const ScoredPeak> decoys) override {
    const std::span<CandidateSet> sets = store_.find(evidence_.tables, decoys, *is_stopped_, decoys_);
    executor_.for_each(static_cast<Index>(sets.size()), WeighDecoy{evidence_, sets.data()});
    return store_.take(decoys_);
  }

  WeighedScoredPeaks finish() override {
    return {store_.take(scored_peaks_), executor_.download(isotopologue_weights_.data(), peak_count()),
            executor_.download(own_weights_.data(), peak_count())};
  }

  Store& store() { return store_; }

 private:
  using Turn = UpdateMessages::Turn;
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  [[nodiscard]] Index peak_count() const { return static_cast<Index>(on_host_->errors.size()); }
  [[nodiscard]] Index ion_class_count() const { return static_cast<Index>(on_host_->ion_classes.size()); }
  [[nodiscard]] Index scored_peak_count() const { return static_cast<Index>(evidence_.sets.size()); }

  template <class T>
  std::span<const T> copy_of(std::span<const T> items, Buffer<T>& buffer) {
    executor_.upload(items, buffer);
    return {buffer.data(), items.size()};
  }

  void share_tables() {
    EvidenceTables& own = evidence_.tables;
    PeakTable& peaks = own.peaks;
    store_.share(peaks.padded_mz, peaks.padded_intensity, peaks.padded_noise, peaks.padded_variance_ppm2,
                 peaks.padded_elution, peaks.shapes, peaks.bin_starts, own.errors, own.surroundings,
                 own.known_mz, own.ion_classes, own.prior.terms, own.prior.listed, own.patterns.isotopes,
                 own.patterns.patterns, own.patterns.sources, own.usual_isotopologues);
    store_.share_for_long(own.prior.tables);
    std::vector<SeriesTable> series(own.series.begin(), own.series.end());
    for (SeriesTable& table : series) {
      store_.share_for_long(table.entries);
      store_.share_for_long(table.series);
      store_.share_for_long(table.bin_starts);
    }
    own.series = copy_of(std::span<const SeriesTable>{series}, series_);
  }

  Executor executor_;
  Store store_{executor_};
  const EvidenceTables* on_host_ = nullptr;
  const std::function<bool()>* is_stopped_ = nullptr;
  Evidence evidence_;
  typename Store::Sets scored_peaks_;
  typename Store::Sets decoys_;

  Buffer<SeriesTable> series_;
  Buffer<Beliefs> beliefs_;
  Buffer<IonClassVerdict> verdicts_;
  Buffer<double> isotopologue_weights_;
  Buffer<double> own_weights_;
  Buffer<LatticeBounds> bounds_;
  Buffer<LatticeSheet> sheets_;
  Buffer<std::uint64_t> cells_;
};

}  // namespace icrx
