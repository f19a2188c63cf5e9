// Each stage on the CPU, on simulated data. The counter "FFTs" is its time in units of the yardstick.

#include <benchmark/benchmark.h>
#include <tbb/parallel_for.h>

#include "fallback_cpu/cpu_backend.hpp"
#include "fallback_cpu/fftw_plans.hpp"
#include "fallback_cpu/timing.hpp"
#include "host/drivers/benchmark/workloads.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "host/drivers/pipeline/simulate.hpp"
#include "host/science/signal/band_plan.hpp"
#include "io/inputs/discovery.hpp"
#include "io/temporary_folder.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {
namespace {

constexpr Index kPoints = 1 << 23;

// `run` returns the seconds that count.
template <class Run>
void add_benchmark(const std::string& name, double fft_seconds, Run run) {
  const auto body = [=](benchmark::State& state) {
    double seconds = 0;
    while (state.KeepRunning()) {
      const double own_seconds = run(state);
      state.SetIterationTime(own_seconds);
      seconds += own_seconds;
    }
    state.counters["FFTs"] = {seconds / fft_seconds, benchmark::Counter::kAvgIterations};
  };
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond)
      ->Iterations(5);
}

// Co-adding a file from the page cache, beside only reading it on the same threads.
void add_coadding_benchmarks(const Backend& backend, const fs::path& folder, double fft_seconds) {
  constexpr int kScans = 32;
  Progress silent;
  simulate({.points = kPoints, .scans = kScans, .segments = 1}, folder, silent);
  Warnings ignored;
  const TransientFile file = open_transient(find_inputs({folder}, ignored).front(), {}, ignored);
  const std::shared_ptr<SampleSource> scans = open_scans({file.scans}, kPoints).source;
  const auto read = [=] {
    constexpr Index kBlockSamples = 1 << 16;
    constexpr Index kBlocks = kPoints / kBlockSamples;
    tbb::parallel_for(0, kScans * kBlocks, [&](Index i) {
      thread_local std::vector<std::int32_t> block(kBlockSamples);
      scans->read(static_cast<std::size_t>(i / kBlocks), i % kBlocks * kBlockSamples, block);
    });
  };
  const std::shared_ptr<TransientProcessor> processor = backend.make_processor();
  const BandPlan band = plan_full_transform(file.acquisition, file.acquisition.detected);
  const auto coadd = [=] { processor->load(*scans, band); };
  add_benchmark("32 scans/read", fft_seconds, [=](benchmark::State&) { return best_seconds(3, read); });
  add_benchmark("32 scans/co-add", fft_seconds, [=](benchmark::State&) { return best_seconds(3, coadd); });
}

void run_benchmarks() {
  const auto backend = make_cpu_backend();
  const double fft_seconds = yardstick_fft_seconds();
  add_benchmark("yardstick", fft_seconds, [](benchmark::State&) { return yardstick_fft_seconds(); });

  std::vector<Workload> workloads = transient_workloads(*backend, kPoints);
  workloads.push_back(search_workload(*backend));
  // Each stage works on what the one before left, so all run once, whichever are selected.
  for (const Workload& work : workloads) {
    add_benchmark(work.stage, fft_seconds, [&](benchmark::State& state) {
      for (const Workload* earlier = workloads.data(); earlier != &work; ++earlier) earlier->run();
      const double seconds = best_seconds(1, work.run);
      if (!work.is_right()) state.SkipWithError("wrong answer");
      return seconds;
    });
  }

  const TemporaryFolder folder;
  add_coadding_benchmarks(*backend, folder / "ser", fft_seconds);
  Progress silent;
  simulate({.points = kPoints, .segments = 8, .first_mz = 700}, folder / "data", silent);
  const auto run = [&] {
    return run_sample({.inputs = {folder / "data"}}, folder / "result", *backend, silent).times;
  };
  const std::vector<StageTime> stages = run();
  for (std::size_t i = 0; i < stages.size(); ++i) {
    add_benchmark("8 segments/" + stages[i].stage, fft_seconds,
                  [&, i](benchmark::State&) { return run()[i].seconds; });
  }
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace icrx

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  icrx::run_benchmarks();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
