#pragma once

// The kinds of job that fill archives, from their files to a written result.

#include <set>
#include <string>
#include <vector>

#include "host/drivers/pipeline/simulate.hpp"
#include "host/science/result/result.hpp"
#include "host/science/settings/settings.hpp"
#include "io/results/bench_results.hpp"
#include "io/temporary_folder.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct JobRecipe {
  std::string name;
  SimulationSettings simulation;
};

// A set of segments comes first. No transient is longer than `most_points`.
std::vector<JobRecipe> usual_jobs(int segments, Index most_points);

class WholeJob {
 public:
  // Simulates the data in a temporary folder.
  explicit WholeJob(const JobRecipe& recipe);
  // On the user's data, where the first run's formulas count as the right ones.
  explicit WholeJob(Request request);

  // The best of so many runs, with the threads of the caller's arena.
  BenchResults::Job time(const Backend& backend, int runs);

 private:
  [[nodiscard]] bool is_right(const RunResult& result) const;

  TemporaryFolder folder_;
  std::string name_;
  Request request_;
  std::set<double> present_mz_;
  std::size_t clear_ions_ = 0;
  bool is_known_ = false;
};

}  // namespace icrx
