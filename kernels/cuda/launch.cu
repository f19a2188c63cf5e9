#include <cstdint>
#include <cub/block/block_scan.cuh>

#include "kernels/backend.hpp"
#include "kernels/baseline.hpp"
#include "kernels/coadd.hpp"
#include "kernels/cuda/find_candidates.hpp"
#include "kernels/cuda/launch.hpp"
#include "kernels/cuda/warp.cuh"
#include "kernels/evidence/tally.hpp"
#include "kernels/resampling.hpp"

namespace icrx::gpu {

constexpr Index kBlockThreads = 128;
constexpr Index kBlockWarps = kBlockThreads / Warp::kSize;
constexpr Index kScanThreads = 512;
constexpr Index kWaveThreads = 256;

__device__ inline Index thread_in_grid() {
  return static_cast<Index>(blockIdx.x * kBlockThreads + threadIdx.x);
}

// Asking for only one block per multiprocessor keeps ptxas from spilling registers to make room for more.
template <class Functor>
__global__ __launch_bounds__(kBlockThreads, 1) void each_thread(Index count, Functor functor) {
  if (thread_in_grid() < count) functor(thread_in_grid());
}

template <class Functor>
__global__ __launch_bounds__(kWaveThreads, 1) void each_in_waves(WavePlan plan, Functor functor) {
  for (Index wave = plan.run_starts[blockIdx.x]; wave < plan.run_starts[blockIdx.x + 1]; ++wave) {
    for (Index n = plan.wave_starts[wave] + static_cast<Index>(threadIdx.x); n < plan.wave_starts[wave + 1];
         n += kWaveThreads)
      functor(plan.order[n]);
    __syncthreads();
  }
}

template <class Kernel>
__global__ __launch_bounds__(kBlockThreads, 1) void each_warp(Index count, Kernel kernel) {
  __shared__ typename Kernel::Scratch scratch[kBlockWarps];
  const unsigned warp = threadIdx.x / Warp::kSize;
  const auto call = static_cast<Index>(blockIdx.x * kBlockWarps + warp);
  if (call < count) kernel(call, Warp{}, scratch[warp]);
}

// Stops at the largest Index, so that an overflow can be told afterwards.
struct AddCounts {
  __device__ Index operator()(Index a, Index b) const { return a > INT32_MAX - b ? INT32_MAX : a + b; }
};

// One block is enough: there is a count for every 256 points of a spectrum, or for every query.
__global__ __launch_bounds__(kScanThreads) void scan_counts(Index* counts, Index calls, List list) {
  using Scan = cub::BlockScan<Index, kScanThreads, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage storage;
  Index total = 0;
  for (Index first = 0; first < calls; first += kScanThreads) {
    const Index i = first + static_cast<Index>(threadIdx.x);
    Index offset = 0;
    Index added = 0;
    Scan{storage}.ExclusiveScan(i < calls ? counts[i] : 0, offset, total, AddCounts{}, added);
    if (i < calls) counts[i] = offset;
    total = AddCounts{}(total, added);
    __syncthreads();
  }
  if (threadIdx.x != 0) return;
  counts[calls] = total;
  *list.head = {total <= list.room ? total : 0, total, 0};
}

__global__ __launch_bounds__(kBlockThreads) void measure_apexes(ListHead* list, MeasureApex functor) {
  float height = 0;
  if (thread_in_grid() < list->count) {
    functor(thread_in_grid());
    height = fmaxf(functor.peak.peaks[thread_in_grid()].height, 0);
  }
  height = Warp::most(height);
  // Positive floats are ordered as their bits are.
  if (Warp::leads() && height > 0) atomicMax(reinterpret_cast<int*>(&list->tallest), __float_as_int(height));
}

// A thread for each output. The samples are laid out in rows of one decimation, so that output n weighs rows
// n to n + kFilterSpan, and go through shared memory kColumns columns at a time.
template <class Integer, Index kColumns>
__global__ __launch_bounds__(kBlockThreads) void filter_integers(FilterIntegers<Integer> filter) {
  constexpr Index kRows = kBlockThreads + kFilterSpan - 1;
  constexpr Index kRowLength = kColumns + 1;  // odd, so that the lanes read different banks
  __shared__ float samples[kRows * kRowLength];
  __shared__ float taps_re[kFilterSpan * kColumns];
  __shared__ float taps_im[kFilterSpan * kColumns];
  const auto own = static_cast<Index>(threadIdx.x);
  const Index first_sample =
      static_cast<Index>(blockIdx.x) * kBlockThreads * filter.decimation - filter.leading_zeros;
  Complex sum{0, 0};
  for (Index first_column = 0; first_column < filter.decimation; first_column += kColumns) {
    const auto place_of = [&](Index n) {
      return n / kColumns * filter.decimation + first_column + n % kColumns;
    };
    for (Index n = own; n < kRows * kColumns; n += kBlockThreads) {
      const Index i = first_sample + place_of(n);
      samples[n / kColumns * kRowLength + n % kColumns] =
          i >= 0 && i < filter.sample_count ? static_cast<float>(filter.samples[i]) : 0;
    }
    for (Index n = own; n < kFilterSpan * kColumns; n += kBlockThreads) {
      taps_re[n] = filter.taps_re[place_of(n)];
      taps_im[n] = filter.taps_im[place_of(n)];
    }
    __syncthreads();
    sum =
        sum + weigh_columns({samples + own * kRowLength, kRowLength}, {taps_re, kColumns}, taps_im, kColumns);
    __syncthreads();
  }
  if (thread_in_grid() < filter.outputs) filter.band[thread_in_grid()] = sum;
}

inline unsigned blocks_for(Index count, Index per_block) {
  return static_cast<unsigned>(divide_rounding_up(count, per_block));
}

template <class Functor>
void launch_threads(cudaStream_t stream, Index count, const Functor& functor) {
  each_thread<<<blocks_for(count, kBlockThreads), kBlockThreads, 0, stream>>>(count, functor);
}

template <class Kernel>
void launch_warps(cudaStream_t stream, Index count, const Kernel& kernel) {
  each_warp<<<blocks_for(count, kBlockWarps), kBlockThreads, 0, stream>>>(count, kernel);
}

template <class Functor>
void launch_waves(cudaStream_t stream, Index runs, const WavePlan& plan, const Functor& functor) {
  each_in_waves<<<static_cast<unsigned>(runs), kWaveThreads, 0, stream>>>(plan, functor);
}

void launch_scan(cudaStream_t stream, Index* counts, Index calls, const List& list) {
  scan_counts<<<1, kScanThreads, 0, stream>>>(counts, calls, list);
}

void launch_measure(cudaStream_t stream, const List& list, const MeasureApex& functor) {
  measure_apexes<<<blocks_for(list.room, kBlockThreads), kBlockThreads, 0, stream>>>(list.head, functor);
}

template <class Integer>
void launch_filter(cudaStream_t stream, const FilterIntegers<Integer>& filter) {
  const unsigned blocks = blocks_for(filter.outputs, kBlockThreads);
  if (filter.decimation >= 16) {
    filter_integers<Integer, 16><<<blocks, kBlockThreads, 0, stream>>>(filter);
  } else {
    filter_integers<Integer, 4><<<blocks, kBlockThreads, 0, stream>>>(filter);
  }
}

#define ICRX_THREADS(...) template void launch_threads(cudaStream_t, Index, const __VA_ARGS__&)
#define ICRX_WARPS(...) template void launch_warps(cudaStream_t, Index, const __VA_ARGS__&)

template void launch_filter(cudaStream_t, const FilterIntegers<std::int32_t>&);
template void launch_filter(cudaStream_t, const FilterIntegers<std::int64_t>&);
template void launch_waves(cudaStream_t, Index, const WavePlan&, const UpdateMessages&);
ICRX_THREADS(AddScan);
ICRX_THREADS(RoundToFloat<std::int32_t>);
ICRX_THREADS(RoundToFloat<std::int64_t>);
ICRX_THREADS(SumFilteredScans);
ICRX_THREADS(KeepTallBins);
ICRX_THREADS(AlignScan);
ICRX_THREADS(AlignFilteredScan);
ICRX_THREADS(RemoveDrift);
ICRX_THREADS(RemoveFilteredDrift);
ICRX_THREADS(SplitParts);
ICRX_THREADS(TurnBinsByAQuarter);
ICRX_THREADS(SubtractHilbert);
ICRX_THREADS(Apodize);
ICRX_THREADS(SideBySide<ApodizeBand, WrapLeadingTail>);
ICRX_THREADS(AddTrailingTail);
ICRX_THREADS(ContinueBins);
ICRX_THREADS(TakeAbsorption);
ICRX_THREADS(TakeMagnitude);
ICRX_THREADS(ForListed<DiscountSideLobes>);
ICRX_THREADS(SampleSpectrum);
ICRX_THREADS(GatherBins);
ICRX_THREADS(Unshared<SubtractBaseline>);
ICRX_THREADS(Unshared<SearchPhaseCell>);
ICRX_THREADS(CountVisits<VisitCandidates>);
ICRX_THREADS(StoreVisits<VisitCandidates, Candidate>);
ICRX_THREADS(StartWeights);
ICRX_THREADS(FindCandidates);
ICRX_THREADS(CountVisits<VisitLinks>);
ICRX_THREADS(StoreVisits<VisitLinks, std::uint32_t>);
ICRX_THREADS(EnterInLattice);
ICRX_THREADS(Accumulating<TallyScoredPeak>);
ICRX_THREADS(Accumulating<CountIonClasses>);
ICRX_THREADS(WeighDecoy);
ICRX_WARPS(CorrelateScan<float>);
ICRX_WARPS(CorrelateScan<Complex>);
ICRX_WARPS(MeasureCellVariance);
ICRX_WARPS(EstimateNoise);
ICRX_WARPS(EstimateBaseline);
ICRX_WARPS(SubtractBaseline);
ICRX_WARPS(SelectApexes);
ICRX_WARPS(SearchPhaseCell);
ICRX_WARPS(FitLineGroup);

}  // namespace icrx::gpu
