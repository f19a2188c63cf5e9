#include "host/drivers/benchmark/whole_jobs.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <ctime>

#include "fallback_cpu/timing.hpp"
#include "host/drivers/hardware/machine.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/discovery.hpp"

namespace icrx {

std::vector<JobRecipe> usual_jobs(int segments, Index most_points) {
  const Index long_points = std::min(most_points, 1 << 23);
  const Index scan_points = std::min(most_points, 1 << 20);
  // Shorter transients resolve only lighter ions.
  const bool are_long = long_points >= 1 << 22;
  const double first_mz = are_long ? 500 : 200;
  const int scans = are_long ? 64 : 16;
  const SimulationSettings series{
      .points = scan_points, .scans = scans, .segments = 1, .first_mz = 200, .window_da = 150, .top_sn = 200};
  SimulationSettings eluting = series;
  eluting.bands = 4;
  SimulationSettings image = eluting;
  image.image_width = 8;
  return {{counted(static_cast<std::size_t>(segments), "segment"),
           {.points = long_points, .segments = segments, .first_mz = first_mz}},
          {"single fid",
           {.points = long_points, .segments = 1, .first_mz = 200, .window_da = are_long ? 600.0 : 150.0}},
          {fmt::format("summed ser of {}", scans), series},
          {fmt::format("chromatogram of {}", scans), eluting},
          {fmt::format("image of {}", scans), image}};
}

WholeJob::WholeJob(const JobRecipe& recipe)
    : name_(recipe.name),
      request_{.inputs = {folder_ / "data"}, .read = {.per_scan = recipe.simulation.bands > 0}},
      is_known_(true) {
  constexpr double kClearSn = 10;
  Progress silent;
  const SimulationTruth truth = simulate(recipe.simulation, folder_ / "data", silent);
  for (std::size_t i = 0; i < truth.sn.size(); ++i) {
    if (truth.sn[i] > 0) present_mz_.insert(truth.mixture.ions[i].formula.theoretical_mz);
    clear_ions_ += truth.sn[i] >= kClearSn ? 1U : 0U;
  }
}

WholeJob::WholeJob(Request request) : name_("your data"), request_(std::move(request)) {}

bool WholeJob::is_right(const RunResult& result) const {
  const auto right =
      static_cast<std::size_t>(std::ranges::count_if(result.assigned.assignments, [&](const auto& own) {
        return own && present_mz_.contains(own->formula.theoretical_mz);
      }));
  return 10 * right >= 8 * clear_ions_ && 100 * right >= 97 * result.figures.assigned;
}

BenchResults::Job WholeJob::time(const Backend& backend, int runs) {
  BenchResults::Job row{.name = name_, .threads = tbb::this_task_arena::max_concurrency()};
  Warnings repeated_by_the_run;
  std::set<fs::path> paths;
  for (const Input& input : find_inputs(request_.inputs, repeated_by_the_run))
    paths.insert(input.location.path);
  for (const fs::path& path : paths) row.bytes += static_cast<double>(bytes_under(path));
  restart_peak_memory();
  const std::clock_t start = std::clock();
  RunResult result;
  row.seconds = best_seconds(runs, [&] {
    Progress silent;
    result = {};
    result = run_sample(request_, folder_ / "result", backend, silent);
  });
  row.cpu_seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / runs;
  row.peak_memory_bytes = peak_memory_bytes();
  row.backend = backend.name();
  if (!std::exchange(is_known_, true)) {
    for (const auto& own : result.assigned.assignments) {
      if (own) present_mz_.insert(own->formula.theoretical_mz);
    }
    clear_ions_ = present_mz_.size();
  }
  row.correct = is_right(result);
  return row;
}

}  // namespace icrx
