#include "host/pipeline/batch/scheduler.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "io/discovery.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {
namespace {

struct Demand {
  double input_bytes = 1;
  double fixed_bytes = 120e6;  // the index, the peaks and their candidates
  double processor_bytes = 0;
  int processors = 1;

  [[nodiscard]] double bytes() const { return fixed_bytes + processors * processor_bytes; }
};

// Errs on the high side: it takes every transform for a full one. A bad sample is left for its run to report.
Demand estimate_demand(const Settings& settings, const BatchLimits& limits) {
  Demand demand;
  try {
    Warnings ignored;
    const std::vector<Input> inputs = find_inputs(settings.inputs, ignored);
    for (const Input& input : inputs) {
      if (!is_transient(input.format)) {
        const auto bytes = static_cast<double>(fs::file_size(input.location.path));
        demand.input_bytes += 30 * bytes;
        demand.fixed_bytes += 20 * bytes;
        continue;
      }
      const StoredScans scans = open_transient(input, settings.read, ignored).scans;
      demand.input_bytes += 4.0 * scans.points * static_cast<double>(scans.count + 8);
      demand.fixed_bytes += 4e6;
      demand.processor_bytes = std::max(demand.processor_bytes,
                                        12.0 * scans.points * (1 << std::max(settings.signal.zero_fills, 1)));
    }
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
      : whole_(whole),
        processors_(static_cast<std::size_t>(processors)),
        jobs_(static_cast<std::size_t>(jobs)) {}

  [[nodiscard]] std::string name() const override { return whole_.name(); }
  [[nodiscard]] std::vector<std::string> take_incidents() const override { return whole_.take_incidents(); }
  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    return std::clamp<std::size_t>(whole_.processors_that_fit(job) / jobs_, 1, processors_);
  }
  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return whole_.make_processor();
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    return whole_.make_searcher(entries, modulus_da);
  }

 private:
  const Backend& whole_;
  std::size_t processors_;
  std::size_t jobs_;
};

}  // namespace

void process_samples(const std::vector<NamedSettings>& samples, const BatchFolder& folder,
                     const Backend& backend, const BatchLimits& limits,
                     const std::function<void(const BatchRow&, double)>& on_finished) {
  std::vector<Demand> demands;
  double all_input_bytes = 0;
  for (const NamedSettings& sample : samples)
    all_input_bytes += demands.emplace_back(estimate_demand(sample.settings, limits)).input_bytes;

  std::mutex mutex;
  std::condition_variable memory_freed;
  std::size_t next = 0;
  int running = 0;
  double used_bytes = 0;
  double done_input_bytes = 0;
  // Threads of their own, because they block on files and locks. The computing is shared out by oneTBB.
  const auto work = [&] {
    tbb::task_arena arena{limits.threads};
    for (std::unique_lock lock{mutex};;) {
      memory_freed.wait(lock, [&] {
        return next == samples.size() || running == 0 ||
               used_bytes + demands[next].bytes() <= limits.memory_bytes;
      });
      if (next == samples.size()) return;
      const std::size_t own = next++;
      ++running;
      used_bytes += demands[own].bytes();
      lock.unlock();
      const BatchRow row = arena.execute([&] {
        return folder.process(samples[own], BackendShare{backend, demands[own].processors, limits.jobs});
      });
      lock.lock();
      --running;
      used_bytes -= demands[own].bytes();
      on_finished(row, (done_input_bytes += demands[own].input_bytes) / all_input_bytes);
      memory_freed.notify_all();
    }
  };
  std::vector<std::jthread> workers;
  workers.reserve(static_cast<std::size_t>(limits.jobs));
  for (int job = 0; job < limits.jobs; ++job) workers.emplace_back(work);
}

}  // namespace icrx
