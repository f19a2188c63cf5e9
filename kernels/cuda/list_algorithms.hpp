#pragma once

// The jobs of list_jobs.hpp, on any of Thrust's systems.

#include <thrust/binary_search.h>
#include <thrust/functional.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/iterator/transform_output_iterator.h>
#include <thrust/scan.h>
#include <thrust/sort.h>
#include <thrust/tabulate.h>

#include <cstdint>

#include "kernels/cuda/list_jobs.hpp"

namespace icrx::gpu {

// The sequence functor(0), functor(1), ...
template <class Functor>
auto values_from(const Functor& functor) {
  return thrust::make_transform_iterator(thrust::counting_iterator<Index>{0}, functor);
}

// Stops at the largest Index, so that an overflow can be told afterwards.
struct AddCounts {
  ICRX_HD Index operator()(Index a, Index b) const { return a > INT32_MAX - b ? INT32_MAX : a + b; }
};

template <class Policy>
void run_job(Policy& policy, const CountsToStarts& job) {
  thrust::exclusive_scan(policy, job.counts, job.counts + job.calls + 1, job.counts, Index{0}, AddCounts{});
}

// 1 or 0, for the points of all spectra in turn.
struct ApexCount {
  SelectApexes job;

  ICRX_HD Index operator()(Index n) const {
    const Index row = n / job.points;
    const Index point = n - row * job.points;
    if (point == 0 || point == job.points - 1) return 0;
    const VisitApexes& spectrum = job.spectra[row];
    return spectrum.is_apex(point, spectrum.threshold_of(point / VisitApexes::kStretchPoints));
  }
};

struct PointBefore {
  Index points;

  ICRX_HD Index operator()(std::ptrdiff_t place) const { return static_cast<Index>(place - 1) % points; }
};

struct RankOfRow {
  SelectApexes job;

  ICRX_HD Index operator()(Index row) const { return job.ranks[row * job.points]; }
};

// thrust::copy_if would wait for the count. Instead each point gets the number of apexes before it, and apex
// n is the point before the first with more than n.
template <class Policy>
void run_job(Policy& policy, const SelectApexes& job) {
  const Index count = job.rows * job.points + 1;
  const auto counts = values_from(ApexCount{job});
  thrust::exclusive_scan(policy, counts, counts + count, job.ranks);
  const thrust::counting_iterator<Index> numbers{0};
  thrust::upper_bound(policy, job.ranks, job.ranks + count, numbers, numbers + job.room,
                      thrust::make_transform_output_iterator(job.apexes, PointBefore{job.points}));
  thrust::tabulate(policy, job.starts, job.starts + job.rows + 1, RankOfRow{job});
}

struct PartOfItem {
  List list;

  ICRX_HD Index operator()(Index n) const { return list.part_of(n); }
};

struct HeightOfItem {
  FindTallestSoFar job;

  ICRX_HD float operator()(Index n) const {
    return n < job.list.count() ? greater(job.peaks[n].height, 0.0F) : 0;
  }
};

struct SamePart {
  ICRX_HD bool operator()(Index a, Index b) const { return a == b; }
};

struct Taller {
  ICRX_HD float operator()(float a, float b) const { return greater(a, b); }
};

template <class Policy>
void run_job(Policy& policy, const FindTallestSoFar& job) {
  const auto parts = values_from(PartOfItem{job.list});
  thrust::inclusive_scan_by_key(policy, parts, parts + job.list.room, values_from(HeightOfItem{job}),
                                job.tallest, SamePart{}, Taller{});
}

template <class Policy>
void run_job(Policy& policy, const GroupByKey& job) {
  thrust::stable_sort_by_key(policy, job.keys, job.keys + job.count, job.values);
  const thrust::counting_iterator<Index> keys{0};
  thrust::lower_bound(policy, job.keys, job.keys + job.count, keys, keys + job.key_count + 1, job.starts);
}

#define ICRX_THRUST_JOBS                                                           \
  template void run_thrust(cudaStream_t, ThrustStorage&, const CountsToStarts&);   \
  template void run_thrust(cudaStream_t, ThrustStorage&, const SelectApexes&);     \
  template void run_thrust(cudaStream_t, ThrustStorage&, const FindTallestSoFar&); \
  template void run_thrust(cudaStream_t, ThrustStorage&, const GroupByKey&)

}  // namespace icrx::gpu
