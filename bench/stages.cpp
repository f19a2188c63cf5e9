// Each stage on the CPU, on simulated data. The counter "FFTs" is its time in units of the yardstick.

#include <benchmark/benchmark.h>

#include "fallback_cpu/cpu_backend.hpp"
#include "fallback_cpu/fftw_plans.hpp"
#include "fallback_cpu/timing.hpp"
#include "host/pipeline/diagnostics/workloads.hpp"
#include "host/pipeline/run.hpp"
#include "host/pipeline/simulate.hpp"
#include "io/temporary_folder.hpp"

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
