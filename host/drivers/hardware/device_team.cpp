#include "host/drivers/hardware/device_team.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <functional>
#include <mutex>
#include <set>
#include <utility>

#include "host/base/errors.hpp"

namespace icrx {
namespace {

// Which devices still work. Shared by all processors and searchers.
class Roster {
 public:
  Roster(std::vector<std::unique_ptr<DeviceBackend>> devices, std::unique_ptr<Backend> spare)
      : devices_(std::move(devices)), spare_(std::move(spare)) {}

  [[nodiscard]] const std::vector<std::unique_ptr<DeviceBackend>>& devices() const { return devices_; }
  [[nodiscard]] const Backend& spare() const { return *spare_; }

  // Null if all have failed.
  const DeviceBackend* next_device() {
    const std::scoped_lock lock{mutex_};
    for (std::size_t tries = 0; tries < devices_.size(); ++tries) {
      const DeviceBackend* device = devices_[turn_++ % devices_.size()].get();
      if (!broken_.contains(device)) return device;
    }
    return nullptr;
  }

  void report(const DeviceBackend& device, const DeviceError& error) {
    if (!spare_)
      throw InputError(device.description(), error.what(),
                       "use --backend auto, which redoes such work on the CPU");
    const std::scoped_lock lock{mutex_};
    if (!error.out_of_memory()) broken_.insert(&device);
    incidents_.insert(
        fmt::format("{}: {}; that work was redone on the CPU", device.description(), error.what()));
  }

  bool used_spare() {
    const std::scoped_lock lock{mutex_};
    return !incidents_.empty() || broken_.size() == devices_.size();
  }

  std::vector<std::string> take_incidents() {
    const std::scoped_lock lock{mutex_};
    const std::set<std::string> taken = std::exchange(incidents_, {});
    return {taken.begin(), taken.end()};
  }

 private:
  std::vector<std::unique_ptr<DeviceBackend>> devices_;
  std::unique_ptr<Backend> spare_;
  std::mutex mutex_;
  std::size_t turn_ = 0;
  std::set<const DeviceBackend*> broken_;
  std::set<std::string> incidents_;
};

// A processor on a device, which is replaced by one on the spare if the device fails.
class ReplaceableProcessor {
 public:
  explicit ReplaceableProcessor(Roster& roster) : roster_(roster) {}

  // Gives the devices another turn, unless the worker is on one already.
  void prefer_device() {
    if (device_ != nullptr) return;
    device_ = roster_.next_device();
    if (device_ != nullptr) worker_.reset();
  }

  // catch_up(worker) brings a replacement to the state that the lost worker was in.
  template <class Call, class CatchUp>
  auto run(const Call& call, const CatchUp& catch_up) {
    try {
      if (!worker_) worker_ = (device_ != nullptr ? *device_ : roster_.spare()).make_processor();
      return call(*worker_);
    } catch (const DeviceError& error) {
      worker_.reset();
      roster_.report(*std::exchange(device_, nullptr), error);
    }
    worker_ = roster_.spare().make_processor();
    catch_up(*worker_);
    return call(*worker_);
  }

 private:
  Roster& roster_;
  const DeviceBackend* device_ = nullptr;
  std::unique_ptr<TransientProcessor> worker_;
};

class TeamProcessor final : public TransientProcessor {
 public:
  explicit TeamProcessor(Roster& roster) : worker_(roster) {}

  void load(const SampleSource& source, const BandPlan& band) override {
    source_ = nullptr;
    corrections_.clear();
    removed_phases_.clear();
    request_.reset();
    worker_.prefer_device();
    run<void>([&](TransientProcessor& worker) { worker.load(source, band); });
    source_ = &source;
    band_ = band;
  }
  std::vector<std::vector<ScanStretch>> correlate_scans(const SampleSource& source,
                                                        double lowest_hz) override {
    return run<std::vector<std::vector<ScanStretch>>>(
        [&](TransientProcessor& worker) { return worker.correlate_scans(source, lowest_hz); });
  }
  void load_aligned(const SampleSource& source, std::span<const ScanCorrection> scans) override {
    request_.reset();
    run<void>([&](TransientProcessor& worker) { worker.load_aligned(source, scans); });
    corrections_.assign(scans.begin(), scans.end());
    removed_phases_.clear();
  }
  void remove_phase(std::span<const float> turns) override {
    request_.reset();
    run<void>([&](TransientProcessor& worker) { worker.remove_phase(turns); });
    removed_phases_.emplace_back(turns.begin(), turns.end());
  }
  std::vector<Complex> sample_bins(std::span<const Index> points) override {
    return run<std::vector<Complex>>([&](TransientProcessor& worker) { return worker.sample_bins(points); });
  }
  void transform(const SpectrumRequest& request) override {
    request_.reset();
    run<void>([&](TransientProcessor& worker) { worker.transform(request); });
    request_ = request;
  }
  std::vector<SpectralPeak> pick_peaks(const PickRequest& request) override {
    return run<std::vector<SpectralPeak>>(
        [&](TransientProcessor& worker) { return worker.pick_peaks(request); });
  }
  std::vector<float> sample_spectrum(std::span<const double> frequencies_hz) override {
    return run<std::vector<float>>(
        [&](TransientProcessor& worker) { return worker.sample_spectrum(frequencies_hz); });
  }
  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const FittedLine> picked,
                                  std::span<const LineGroup> groups) override {
    return run<std::vector<GroupFit>>(
        [&](TransientProcessor& worker) { return worker.fit_lines(shape, picked, groups); });
  }
  Profile profile() override {
    return run<Profile>([](TransientProcessor& worker) { return worker.profile(); });
  }
  std::vector<PhaseGuess> search_phase(const PhaseSearch& search) override {
    return run<std::vector<PhaseGuess>>(
        [&](TransientProcessor& worker) { return worker.search_phase(search); });
  }
  void finish() override {
    run<void>([](TransientProcessor& worker) { worker.finish(); });
  }

 private:
  // A device reports a fault only at some later call, so everything since load() is redone.
  template <class Result>
  Result run(const std::function<Result(TransientProcessor&)>& call) {
    return worker_.run(call, [&](TransientProcessor& replacement) {
      if (source_ != nullptr) replacement.load(*source_, band_);
      if (!corrections_.empty()) replacement.load_aligned(*source_, corrections_);
      for (const std::vector<float>& turns : removed_phases_) replacement.remove_phase(turns);
      if (request_) replacement.transform(*request_);
    });
  }

  ReplaceableProcessor worker_;
  const SampleSource* source_ = nullptr;
  BandPlan band_;
  std::vector<ScanCorrection> corrections_;
  std::vector<std::vector<float>> removed_phases_;
  std::optional<SpectrumRequest> request_;
};

class TeamSearcher final : public FormulaSearcher {
 public:
  TeamSearcher(Roster& roster, std::span<const SeriesEntry> entries, double modulus_da)
      : roster_(roster), entries_(entries), modulus_da_(modulus_da), device_(roster.next_device()) {
    try {
      if (device_ != nullptr) on_device_ = device_->make_searcher(entries, modulus_da);
    } catch (const DeviceError& error) {
      roster_.report(*device_, error);
    }
  }

  CandidateTable search(std::span<const MassQuery> queries) override {
    try {
      if (on_device_ && !has_failed_) return on_device_->search(queries);
    } catch (const DeviceError& error) {
      roster_.report(*device_, error);
      has_failed_ = true;
    }
    return roster_.spare().make_searcher(entries_, modulus_da_)->search(queries);
  }

 private:
  Roster& roster_;
  std::span<const SeriesEntry> entries_;
  double modulus_da_;
  const DeviceBackend* device_;
  std::unique_ptr<FormulaSearcher> on_device_;
  std::atomic<bool> has_failed_ = false;
};

class DeviceTeam final : public Backend {
 public:
  DeviceTeam(std::vector<std::unique_ptr<DeviceBackend>> devices, std::unique_ptr<Backend> spare)
      : roster_(std::move(devices), std::move(spare)) {}

  [[nodiscard]] std::string name() const override { return roster_.used_spare() ? "cuda+cpu" : "cuda"; }
  [[nodiscard]] std::vector<std::string> take_incidents() const override { return roster_.take_incidents(); }

  // Processors are dealt out evenly, so the smallest device sets the limit.
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    std::size_t fewest = SIZE_MAX;
    for (const auto& device : roster_.devices()) fewest = std::min(fewest, device->processors_that_fit(job));
    return fewest * roster_.devices().size();
  }

  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return std::make_unique<TeamProcessor>(roster_);
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return std::make_unique<TeamSearcher>(roster_, entries, modulus_da);
  }
  void lend_weigher(const WeighingJob& job) const override {
    if (const DeviceBackend* device = roster_.next_device()) {
      try {
        return device->lend_weigher(job);
      } catch (const DeviceError& error) {
        roster_.report(*device, error);
      }
    }
    roster_.spare().lend_weigher(job);
  }

 private:
  mutable Roster roster_;
};

}  // namespace

std::unique_ptr<Backend> make_device_team(std::vector<std::unique_ptr<DeviceBackend>> devices,
                                          std::unique_ptr<Backend> spare) {
  return std::make_unique<DeviceTeam>(std::move(devices), std::move(spare));
}

}  // namespace icrx
