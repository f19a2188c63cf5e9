#include "host/drivers/batch/scheduler.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <ctime>
#include <mutex>
#include <numeric>
#include <thread>

#include "fallback_cpu/aligned_buffer.hpp"
#include "host/drivers/hardware/machine.hpp"
#include "host/drivers/pipeline/transients.hpp"
#include "io/inputs/discovery.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {
namespace {

class CoreUse {
 public:
  // Whether the threads have been idle for so much of the time so far that they must be waiting for the disk.
  [[nodiscard]] bool is_stalled(int threads) const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    const double busy_seconds = static_cast<double>(std::clock() - start_ticks_) / CLOCKS_PER_SEC;
    return elapsed.count() > 1 && busy_seconds < 0.65 * threads * elapsed.count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::clock_t start_ticks_ = std::clock();
};

struct Demand {
  double input_bytes = 1;
  ExpectedWork work;
  double fixed_bytes = 120e6;  // the index, the peaks and their candidates
  double processor_bytes = 0;
  int processors = 1;
  int busy_cores = 1;  // that it keeps busy throughout, in spite of its serial stretches

  [[nodiscard]] double bytes() const { return fixed_bytes + processors * processor_bytes; }
};

// Errs on the high side: it takes every transform for a full one. A bad sample is left for its run to report.
Demand estimate_demand(const Request& request, const BatchLimits& limits) {
  Demand demand;
  try {
    Warnings ignored;
    const std::vector<Input> inputs = find_inputs(request.inputs, ignored);
    std::vector<StoredScans> transients;
    for (const Input& input : inputs) {
      if (!is_transient(input.format)) {
        const auto bytes = static_cast<double>(fs::file_size(input.location.path));
        demand.input_bytes += 30 * bytes;
        // One sample is a small part of a table of many.
        demand.fixed_bytes += (request.read.sample ? 3 : 20) * bytes;
        continue;
      }
      const StoredScans scans = open_transient(input, request.read, ignored).scans;
      demand.input_bytes += 4.0 * scans.points * static_cast<double>(scans.count + 8);
      transients.push_back(scans);
      demand.fixed_bytes += 4e6;
      demand.processor_bytes = std::max(demand.processor_bytes,
                                        12.0 * scans.points * (1 << std::max(request.signal.zero_fills, 1)));
    }
    demand.work = work_in(transients, request.read.per_scan);
    if (demand.processor_bytes > 0 && inputs.size() >= 4) demand.busy_cores = 2;
    const double affordable = (limits.memory_bytes - demand.fixed_bytes) / (demand.processor_bytes + 1);
    demand.processors = static_cast<int>(std::clamp<double>(
        affordable, 1, std::min<double>(limits.threads, static_cast<double>(inputs.size()))));
  } catch (const std::runtime_error&) {
    return {};
  }
  return demand;
}

// A back end as one of several samples may use it.
class BackendShare final : public Backend {
 public:
  BackendShare(const Backend& whole, int processors, int jobs)
      : own_(whole.with_own_incidents()),
        whole_(own_ ? *own_ : whole),
        processors_(static_cast<std::size_t>(processors)),
        jobs_(static_cast<std::size_t>(jobs)) {}

  [[nodiscard]] std::string name() const override { return whole_.name(); }
  [[nodiscard]] std::vector<std::string> take_incidents() const override { return whole_.take_incidents(); }
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    return std::clamp<std::size_t>(whole_.processors_that_fit(job) / jobs_, 1, processors_);
  }
  [[nodiscard]] std::size_t scans_per_batch(const JobSize& job) const override {
    return std::max<std::size_t>(whole_.scans_per_batch(job) / jobs_, 1);
  }
  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return whole_.make_processor();
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return whole_.make_searcher(entries, modulus_da);
  }
  void lend_processor(ProcessorSlot& slot, const ProcessorJob& job) const override {
    whole_.lend_processor(slot, job);
  }
  void lend_scorer(const WeighingJob& job) const override { whole_.lend_scorer(job); }

 private:
  std::unique_ptr<Backend> own_;
  const Backend& whole_;
  std::size_t processors_;
  std::size_t jobs_;
};

}  // namespace

void process_samples(const std::vector<NamedRequest>& samples, const SampleWork& process,
                     const Backend& backend, const BatchLimits& limits,
                     const std::function<void(const BatchRow&, double)>& on_finished) {
  std::vector<Demand> demands;
  double all_input_bytes = 0;
  for (const NamedRequest& sample : samples)
    all_input_bytes += demands.emplace_back(estimate_demand(sample.request, limits)).input_bytes;
  ExpectedWork all_work;
  for (const Demand& own : demands) all_work += own.work;
  backend.expect(all_work);

  const int jobs = limits.jobs.value_or(limits.threads == 1 ? 1 : std::clamp(limits.threads / 2, 2, 8));
  // One more sample on busy cores would only take memory. With a GPU, it fills the device's idle time.
  const auto stops_at_busy_cores = [&] { return !limits.jobs && backend.name() == "cpu"; };

  std::mutex mutex;
  std::condition_variable sample_finished;
  std::size_t next = 0;
  int busy_cores = 0;
  double used_bytes = 0;
  double done_input_bytes = 0;
  const CoreUse use;
  const auto may_start = [&] {
    if (next == samples.size() || busy_cores == 0) return true;
    if (stops_at_busy_cores() && busy_cores >= limits.threads && !use.is_stalled(limits.threads))
      return false;
    return used_bytes + demands[next].bytes() <= limits.memory_bytes;
  };
  // Threads of their own, because they block on files and locks. The computing is shared out by oneTBB.
  const auto work = [&] {
    tbb::task_arena arena{limits.threads};
    for (std::unique_lock lock{mutex};;) {
      while (!may_start()) sample_finished.wait_for(lock, std::chrono::milliseconds{250});
      if (next == samples.size()) return;
      const std::size_t own = next++;
      busy_cores += demands[own].busy_cores;
      used_bytes += demands[own].bytes();
      lock.unlock();
      const BatchRow row = arena.execute([&] {
        return process(own, BackendShare{backend, demands[own].processors, jobs});
      });
      // Or the holes that each sample leaves in the heap would add up over an archive.
      constexpr std::size_t kSamplesPerTrim = 16;
      if (own % kSamplesPerTrim == kSamplesPerTrim - 1) return_freed_memory();
      lock.lock();
      busy_cores -= demands[own].busy_cores;
      used_bytes -= demands[own].bytes();
      // A failure can take any time, so it says nothing about the pace.
      if (row.status == BatchRow::Status::kFailed) {
        all_input_bytes -= demands[own].input_bytes;
      } else {
        done_input_bytes += demands[own].input_bytes;
      }
      on_finished(row, done_input_bytes > 0 ? done_input_bytes / all_input_bytes : 0);
      sample_finished.notify_all();
    }
  };
  const BufferReuse reuse;
  std::vector<std::jthread> workers;
  workers.reserve(static_cast<std::size_t>(jobs));
  for (int job = 0; job < jobs; ++job) workers.emplace_back(work);
}

}  // namespace icrx
