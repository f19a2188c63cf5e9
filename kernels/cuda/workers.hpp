#pragma once

#include <nvtx3/nvToolsExt.h>

#include <exception>
#include <memory>

#include "kernels/cuda/cuda_executor.hpp"
#include "kernels/idle_pool.hpp"
#include "kernels/staged_processor.hpp"
#include "kernels/staged_searcher.hpp"

namespace icrx::gpu {

// Names a stage on a profiler's timeline for as long as it lives.
struct StageRange {
  explicit StageRange(const char* stage) { nvtxRangePushA(stage); }
  StageRange(const StageRange&) = delete;
  StageRange& operator=(const StageRange&) = delete;
  ~StageRange() { nvtxRangePop(); }
};

// Holds something that lives on one device. The current device is a property of the thread, and callers
// change threads, so it is set again for every call.
template <class Resident>
class OnDevice {
 public:
  explicit OnDevice(int device) : device_(device) {
    select();
    resident_ = std::make_unique<Resident>();
  }
  OnDevice(const OnDevice&) = delete;
  OnDevice& operator=(const OnDevice&) = delete;
  ~OnDevice() { Release<cudaSetDevice>{}(device_); }

  Resident& select_and_get() {
    select();
    return *resident_;
  }

 private:
  void select() const { check(cudaSetDevice(device_), "selecting the device"); }

  int device_;
  std::unique_ptr<Resident> resident_;
};

// A worker on loan from its device, which keeps its buffers and plans for the next borrower. One that was
// stopped midway is not returned, and after a failure the idle ones go too, since they may hold the memory
// that is lacking.
template <class Resident>
class Borrowed {
 public:
  using Pool = IdlePool<OnDevice<Resident>>;

  Borrowed(int device, Pool& pool) : pool_(pool), worker_(pool.take()) {
    if (!worker_) worker_ = std::make_unique<OnDevice<Resident>>(device);
  }
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;
  ~Borrowed() {
    if (is_sound_) pool_.give_back(std::move(worker_));
  }

  template <class Call>
  auto run(const char* stage, const Call& call) try {
    const StageRange range{stage};
    return call(worker_->select_and_get());
  } catch (const DeviceError&) {
    is_sound_ = false;
    pool_.clear();
    throw;
  } catch (...) {
    is_sound_ = false;
    throw;
  }

 private:
  Pool& pool_;
  std::unique_ptr<OnDevice<Resident>> worker_;
  bool is_sound_ = true;
};

class CudaProcessor final : public TransientProcessor {
 public:
  using Stages = StagedProcessor<CudaExecutor>;

  CudaProcessor(int device, Borrowed<Stages>::Pool& pool) : stages_(device, pool) {}

  void load(const SampleSource& source, const BandPlan& band) override {
    stages_.run("co-add and filter", [&](Stages& stages) { stages.load(source, band); });
  }
  void load_apart(const SampleSource& source, const BandPlan& band) override {
    stages_.run("read scans", [&](Stages& stages) { stages.load_apart(source, band); });
  }
  void visit_scan(const SampleSource& source, std::size_t scan, bool is_added) override {
    stages_.run("add scan", [&](Stages& stages) { stages.visit_scan(source, scan, is_added); });
  }
  std::vector<ScanStretch> correlate_scan() override {
    return stages_.run("measure scan", [](Stages& stages) { return stages.correlate_scan(); });
  }
  void correct_by_scan(const ScanTurn& turn) override {
    stages_.run("align scan", [&](Stages& stages) { stages.correct_by_scan(turn); });
  }
  void keep_as_reference(double lowest_hz) override {
    stages_.run("keep reference", [&](Stages& stages) { stages.keep_as_reference(lowest_hz); });
  }
  void apply_corrections(StraightPhase common) override {
    stages_.run("align sum", [&](Stages& stages) { stages.apply_corrections(common); });
  }
  void remove_phase(std::span<const float> turns) override {
    stages_.run("remove drift", [&](Stages& stages) { stages.remove_phase(turns); });
  }
  std::vector<Complex> sample_bins(std::span<const Index> points) override {
    return stages_.run("measure drift", [&](Stages& stages) { return stages.sample_bins(points); });
  }
  void transform(const SpectrumRequest& request) override {
    stages_.run("transform", [&](Stages& stages) { stages.transform(request); });
  }
  std::vector<std::vector<SpectralPeak>> pick_peaks_of_each(const PickRequest& request) override {
    return stages_.run("pick peaks", [&](Stages& stages) { return stages.pick_peaks_of_each(request); });
  }
  std::vector<float> sample_spectrum(std::span<const double> frequencies_hz) override {
    return stages_.run("learn line shape",
                       [&](Stages& stages) { return stages.sample_spectrum(frequencies_hz); });
  }
  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const LinesToFit> of_each) override {
    return stages_.run("fit lines", [&](Stages& stages) { return stages.fit_lines(shape, of_each); });
  }
  Profile profile() override {
    return stages_.run("download profile", [](Stages& stages) { return stages.profile(); });
  }
  std::vector<PhaseGuess> search_phase(const PhaseSearch& search) override {
    return stages_.run("search phase", [&](Stages& stages) { return stages.search_phase(search); });
  }
  void finish() override {
    stages_.run("wait", [](Stages& stages) { stages.finish(); });
  }

 private:
  Borrowed<Stages> stages_;
};

class CudaSearcher final : public FormulaSearcher {
 public:
  using Stages = StagedSearcher<CudaExecutor>;

  CudaSearcher(int device, Borrowed<Stages>::Pool& pool, std::shared_ptr<const std::byte> entries,
               Index entry_count, double modulus_da)
      : device_(device),
        pool_(pool),
        entries_(std::move(entries)),
        entry_count_(entry_count),
        modulus_da_(modulus_da) {}

  CandidateTable search(std::span<const MassQuery> queries) override {
    return Borrowed<Stages>{device_, pool_}.run("search formulas", [&](Stages& stages) {
      return stages.search(reinterpret_cast<const SeriesEntry*>(entries_.get()), entry_count_, modulus_da_,
                           queries);
    });
  }

 private:
  int device_;
  Borrowed<Stages>::Pool& pool_;
  std::shared_ptr<const std::byte> entries_;
  Index entry_count_;
  double modulus_da_;
};

}  // namespace icrx::gpu
