#include <algorithm>
#include <ostream>

#include "fallback_cpu/cpu_backend.hpp"
#include "fallback_cpu/fftw_plans.hpp"
#include "fallback_cpu/timing.hpp"
#include "host/base/version.hpp"
#include "host/drivers/benchmark/disk_speed.hpp"
#include "host/drivers/benchmark/whole_jobs.hpp"
#include "host/drivers/benchmark/workloads.hpp"
#include "host/drivers/cli/command.hpp"
#include "host/drivers/cli/progress_bar.hpp"
#include "host/drivers/diagnostics/self_check.hpp"
#include "host/drivers/hardware/choice.hpp"
#include "host/drivers/hardware/machine.hpp"
#include "host/drivers/hardware/threads.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/inputs/discovery.hpp"
#include "io/results/bench_results.hpp"
#include "io/results/staging.hpp"

namespace icrx {
namespace {

struct BenchSettings {
  bool json = false;
  bool compare = false;
  std::optional<std::string> output;
  std::optional<std::string> disk;
  std::optional<std::string> data;
  bool per_scan = false;
  int max_points = 1 << 23;
  int segments = 8;
  int runs = 3;
  HardwareSettings hardware;
};

std::vector<OptionGroup> bench_options(BenchSettings& settings) {
  return {
      {"Options",
       {switch_option("json", settings.json, "Print JSON, to save and compare later"),
        path_option("output", settings.output, "Also save that JSON there"),
        text_option("disk", settings.disk, "DIR",
                    "Time reading from this folder, which stays as it is; by default from the temporary one"),
        text_option("data", settings.data, "INPUT", "Also time this sample of your own"),
        switch_option("per-scan", settings.per_scan, "Take that sample scan by scan"),
        switch_option("compare", settings.compare,
                      "Measure nothing, and print two saved results side by side"),
        number_option("max-points", settings.max_points, 1 << 20, 1 << 26, "The longest transient to time"),
        number_option("segments", settings.segments, 1, 65, "How many segments to time as a set"),
        number_option("runs", settings.runs, 1, 100, "Each time is the best of this many")}},
      hardware_options(settings.hardware)};
}

void add_checks(const Backend& backend, const std::string& name, BenchResults& results) try {
  for (const StageCheck& own : check_backend(backend, CheckDepth::kFull))
    results.checks.push_back({name, own.stage, std::max(own.from_known, own.from_cpu), own.passed()});
} catch (const DeviceError& error) {
  results.checks.push_back({name, error.what(), INFINITY, false});
}

void time_stages(const Backend& backend, const BenchSettings& settings, Progress& progress,
                 BenchResults& results) {
  const auto measure = [&](const Workload& work) {
    progress.begin(fmt::format("{}: {}, {} points", backend.name(), work.stage, work.points), 0);
    const double seconds = best_seconds(settings.runs, work.run);
    results.rows.push_back(
        {backend.name(), work.stage, work.points, seconds, 1e-9 * work.bytes / seconds, work.is_right()});
  };
  for (Index points = 1 << 20; points <= settings.max_points; points *= 2) {
    for (const Workload& work : transient_workloads(backend, points)) measure(work);
  }
  measure(search_workload(backend));
}

using Backends = std::vector<std::shared_ptr<Backend>>;

void sweep_threads(WholeJob& job, const Backend& backend, int runs, BenchResults& results) {
  const int most = tbb::this_task_arena::max_concurrency();
  for (int threads = 1; threads < most; threads *= 2)
    tbb::task_arena{threads}.execute(
        [&] { results.thread_sweep.push_back(job.time(backend, std::min(runs, 2))); });
  results.thread_sweep.push_back(results.jobs.back());
}

void time_jobs(const Backends& backends, const BenchSettings& settings, Progress& progress,
               BenchResults& results) {
  const auto time = [&](WholeJob& job) {
    for (const auto& backend : backends) results.jobs.push_back(job.time(*backend, settings.runs));
  };
  for (const JobRecipe& recipe : usual_jobs(settings.segments, settings.max_points)) {
    progress.begin(recipe.name, 0);
    WholeJob job{recipe};
    time(job);
    if (!results.thread_sweep.empty()) continue;
    // The segments are also a row among the stages.
    for (const BenchResults::Job& own : results.jobs) {
      results.rows.push_back({own.backend, fmt::format("{} segments to formulas", settings.segments),
                              recipe.simulation.points, own.seconds, 1e-9 * own.bytes / own.seconds,
                              own.correct});
    }
    sweep_threads(job, *backends.back(), settings.runs, results);
  }
  if (!settings.data) return;
  progress.begin(*settings.data, 0);
  WholeJob job{Request{.inputs = {*settings.data}, .read = {.per_scan = settings.per_scan}}};
  time(job);
}

// Checks each. GPUs are always demanded, so that the CPU can never stand in for one that is being timed.
Backends checked_backends(const HardwareSettings& hardware, BenchResults& results) {
  Backends backends;
  if (hardware.backend != BackendChoice::kCuda)
    add_checks(*backends.emplace_back(make_cpu_backend()), "cpu", results);
  if (hardware.backend == BackendChoice::kCpu) return backends;
  const OpenDevices open = open_devices(hardware.devices, load_cuda_module);
  for (const auto& device : open.devices)
    add_checks(*device, results.hardware.emplace_back(device->description()), results);
  if (!open.machine_has_none) results.problems = open.problems;
  if (backends.empty() || (!open.devices.empty() && results.is_all_correct()))
    backends.push_back(choose_backend({BackendChoice::kCuda, hardware.devices}, load_cuda_module).backend);
  return backends;
}

BenchResults measure_machine(const BenchSettings& settings, Console& console) {
  ProgressBar progress{console};
  if (Warnings ignored; settings.data) find_inputs({*settings.data}, ignored);
  progress.begin("disk", 0);
  const BenchResults::Disk disk = settings.disk ? measure_disk(*settings.disk) : measure_temporary_disk();
  BenchResults results{
      version(), {describe_processor()}, 1e-9 * measure_memory_bandwidth(), yardstick_fft_seconds()};
  results.disk = disk;
  const Backends backends = checked_backends(settings.hardware, results);
  try {
    for (const auto& backend : backends) time_stages(*backend, settings, progress, results);
    time_jobs(backends, settings, progress, results);
  } catch (const DeviceError& error) {
    results.checks.push_back({"cuda", error.what(), INFINITY, false});
  }
  progress.wipe();
  for (const std::string& problem : results.problems)
    console.err << "icrx: not timed on CUDA: " << problem << '\n';
  return results;
}

int execute_bench(const Arguments& arguments, Console& console) {
  BenchSettings settings;
  arguments.apply_to(bench_options(settings));
  if (settings.compare || !arguments.operands.empty()) {
    if (arguments.operands.size() != 2)
      throw UsageError("give two saved results to compare, from `icrx bench --json`");
    console.out << bench_comparison(read_bench_json(arguments.operands[0]),
                                    read_bench_json(arguments.operands[1]));
    return 0;
  }
  if (settings.per_scan && !settings.data) throw UsageError("--per-scan needs --data");
  if (settings.output && fs::exists(*settings.output))
    read_bench_json(*settings.output);  // no other file is replaced
  BenchResults results;
  with_threads(settings.hardware.threads, [&] { results = measure_machine(settings, console); });
  console.out << (settings.json ? bench_json(results) : bench_table(results));
  if (settings.output) write_atomically(fs::absolute(*settings.output), bench_json(results));
  if (results.is_all_correct()) return 0;
  console.err << "icrx: error: some answers were wrong, so their times mean nothing; run `icrx doctor`\n";
  return 1;
}

}  // namespace

Command bench_command() {
  static BenchSettings defaults;
  return {"bench",
          "Check and measure this machine, on simulated data",
          "SAVED",
          "Two results of `icrx bench --json`, to compare",
          bench_options(defaults),
          execute_bench};
}

}  // namespace icrx
