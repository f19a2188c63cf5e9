#pragma once

// The pieces of work that `icrx bench` and the benchmarks time. All are simulated.

#include <functional>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

struct Workload {
  std::string stage;
  Index points = 0;  // per transient
  double bytes = 0;  // of input
  std::function<void()> run;
  std::function<bool()> is_right;  // judges the last run
};

// The stages of one broadband transient in memory, and the whole. Run them in order. `backend` must outlive
// them.
std::vector<Workload> transient_workloads(const Backend& backend, Index points);

// The search of the petroleum index.
Workload search_workload(const Backend& backend);

}  // namespace icrx
