#include "host/drivers/hardware/device_team.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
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

  // Null if it is none of the devices.
  [[nodiscard]] const DeviceBackend* device_like(const Backend* backend) const {
    const auto own = std::find_if(devices_.begin(), devices_.end(),
                                  [&](const auto& device) { return device.get() == backend; });
    return own != devices_.end() ? own->get() : nullptr;
  }

  // Null if all have failed.
  const DeviceBackend* next_device() {
    const std::scoped_lock lock{mutex_};
    for (std::size_t tries = 0; tries < devices_.size(); ++tries) {
      const DeviceBackend* device = devices_[turn_++ % devices_.size()].get();
      if (!broken_.contains(device)) return device;
    }
    return nullptr;
  }

  void note_failure(const DeviceBackend& device, const DeviceError& error) {
    if (!spare_)
      throw InputError(device.description(), error.what(),
                       "use --backend auto, which redoes such work on the CPU");
    const std::scoped_lock lock{mutex_};
    if (!error.out_of_memory()) broken_.insert(&device);
  }

  bool are_all_broken() {
    const std::scoped_lock lock{mutex_};
    return broken_.size() == devices_.size();
  }

 private:
  std::vector<std::unique_ptr<DeviceBackend>> devices_;
  std::unique_ptr<Backend> spare_;
  std::mutex mutex_;
  std::size_t turn_ = 0;
  std::set<const DeviceBackend*> broken_;
};

// The failures that one user of the devices has met.
class IncidentLog {
 public:
  explicit IncidentLog(Roster& roster) : roster_(roster) {}

  void report(const DeviceBackend& device, const DeviceError& error) {
    roster_.note_failure(device, error);
    const std::scoped_lock lock{mutex_};
    has_had_any_ = true;
    untaken_.insert(
        fmt::format("{}: {}; that work was redone on the CPU", device.description(), error.what()));
  }

  [[nodiscard]] bool has_had_any() const { return has_had_any_; }

  std::vector<std::string> take() {
    const std::scoped_lock lock{mutex_};
    const std::set<std::string> taken = std::exchange(untaken_, {});
    return {taken.begin(), taken.end()};
  }

 private:
  Roster& roster_;
  std::mutex mutex_;
  std::set<std::string> untaken_;
  std::atomic<bool> has_had_any_ = false;
};

class TeamSearcher final : public FormulaSearcher {
 public:
  TeamSearcher(Roster& roster, IncidentLog& log, std::span<const SeriesEntry> entries, double modulus_da)
      : roster_(roster),
        log_(log),
        entries_(entries),
        modulus_da_(modulus_da),
        device_(roster.next_device()) {
    try {
      if (device_ != nullptr) on_device_ = device_->make_searcher(entries, modulus_da);
    } catch (const DeviceError& error) {
      log_.report(*device_, error);
    }
  }

  CandidateTable search(std::span<const MassQuery> queries) override {
    try {
      if (on_device_ && !has_failed_) return on_device_->search(queries);
    } catch (const DeviceError& error) {
      log_.report(*device_, error);
      has_failed_ = true;
    }
    return roster_.spare().make_searcher(entries_, modulus_da_)->search(queries);
  }

 private:
  Roster& roster_;
  IncidentLog& log_;
  std::span<const SeriesEntry> entries_;
  double modulus_da_;
  const DeviceBackend* device_;
  std::unique_ptr<FormulaSearcher> on_device_;
  std::atomic<bool> has_failed_ = false;
};

class DeviceTeam final : public Backend {
 public:
  explicit DeviceTeam(std::shared_ptr<Roster> roster) : roster_(std::move(roster)), log_(*roster_) {}

  [[nodiscard]] std::string name() const override {
    return log_.has_had_any() || roster_->are_all_broken() ? "cuda+cpu" : "cuda";
  }
  [[nodiscard]] std::vector<std::string> take_incidents() const override { return log_.take(); }
  [[nodiscard]] std::unique_ptr<Backend> with_own_incidents() const override {
    return std::make_unique<DeviceTeam>(roster_);
  }

  // Processors are dealt out evenly, so the smallest device sets the limit.
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    std::size_t fewest = SIZE_MAX;
    for (const auto& device : roster_->devices()) fewest = std::min(fewest, device->processors_that_fit(job));
    return fewest * roster_->devices().size();
  }

  [[nodiscard]] std::size_t scans_per_batch(const JobSize& job) const override {
    std::size_t fewest = SIZE_MAX;
    for (const auto& device : roster_->devices()) fewest = std::min(fewest, device->scans_per_batch(job));
    return roster_->are_all_broken() ? 1 : fewest;
  }

  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    const DeviceBackend* device = roster_->next_device();
    return device != nullptr ? device->make_processor() : roster_->spare().make_processor();
  }
  // A device reports a fault only at some later call, so the whole job is redone. The next job gives the
  // devices another turn.
  void lend_processor(ProcessorSlot& slot, const ProcessorJob& job) const override {
    const DeviceBackend* device = roster_->device_like(slot.maker);
    if (device == nullptr && (device = roster_->next_device()) != nullptr) slot = {};
    try {
      if (device != nullptr) return device->lend_processor(slot, job);
    } catch (const DeviceError& error) {
      slot = {};
      log_.report(*device, error);
    }
    roster_->spare().lend_processor(slot, job);
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return std::make_unique<TeamSearcher>(*roster_, log_, entries, modulus_da);
  }
  void lend_scorer(const WeighingJob& job) const override {
    if (const DeviceBackend* device = roster_->next_device()) {
      try {
        return device->lend_scorer(job);
      } catch (const DeviceError& error) {
        log_.report(*device, error);
      }
    }
    roster_->spare().lend_scorer(job);
  }

 private:
  std::shared_ptr<Roster> roster_;
  mutable IncidentLog log_;
};

}  // namespace

std::unique_ptr<Backend> make_device_team(std::vector<std::unique_ptr<DeviceBackend>> devices,
                                          std::unique_ptr<Backend> spare) {
  return std::make_unique<DeviceTeam>(std::make_shared<Roster>(std::move(devices), std::move(spare)));
}

}  // namespace icrx
