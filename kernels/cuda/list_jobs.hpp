#pragma once

// What Thrust does on the device: the scans, searches, sorts and reductions that make and order lists. None
// makes the host wait. list_algorithms.hpp has the calls.

#include <cstddef>
#include <deque>

#include "kernels/compaction.hpp"
#include "kernels/cuda/runtime.hpp"
#include "kernels/peak_picking.hpp"

namespace icrx::gpu {

// An exclusive prefix sum in place, over `calls` counts and a zero after them.
struct CountsToStarts {
  Index* counts;
  Index calls;
};

struct SelectApexes {
  const VisitApexes* spectra;
  Index rows;
  Index points;  // of each
  Index* ranks;  // room for one more than all points
  Index* starts;
  Index* apexes;
  Index room;
};

struct FindTallestSoFar {
  List list;
  const SpectralPeak* peaks;
  float* tallest;
};

// Orders the values by their keys, which are sorted with them, and finds where each key
// below `key_count` starts, and then the end.
struct GroupByKey {
  Index* keys;
  Index count;
  Index key_count;
  Index* values;
  Index* starts;
};

// Thrust's temporary storage. All its users are on one stream, so a later one may take it at once.
using ThrustStorage = std::deque<DeviceBuffer<char>>;

// Throws DeviceError.
template <class Job>
void run_thrust(cudaStream_t stream, ThrustStorage& storage, const Job& job);

}  // namespace icrx::gpu
