#include <cstdint>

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

// The blocks of one row follow each other.
struct PlaceInRow {
  Index row;
  Index first_call;  // of this block

  __device__ PlaceInRow(Index calls, Index calls_per_block) {
    const Index blocks = divide_rounding_up(calls, calls_per_block);
    row = static_cast<Index>(blockIdx.x) / blocks;
    first_call = (static_cast<Index>(blockIdx.x) - row * blocks) * calls_per_block;
  }
};

template <class Functor>
__global__ __launch_bounds__(kBlockThreads, 1) void each_thread_of_rows(RowFunctors<Functor> rows) {
  const PlaceInRow place{rows.calls, kBlockThreads};
  const Index call = place.first_call + static_cast<Index>(threadIdx.x);
  const Functor functor = rows.functors[place.row];
  if (call < rows.calls) functor(call);
}

template <class Kernel>
__global__ __launch_bounds__(kBlockThreads, 1) void each_warp_of_rows(RowFunctors<Kernel> rows) {
  __shared__ typename Kernel::Scratch scratch[kBlockWarps];
  const PlaceInRow place{rows.calls, kBlockWarps};
  const unsigned warp = threadIdx.x / Warp::kSize;
  const Index call = place.first_call + static_cast<Index>(warp);
  const Kernel kernel = rows.functors[place.row];
  if (call < rows.calls) kernel(call, Warp{}, scratch[warp]);
}

// A thread for each output. The samples are laid out in rows of one decimation, so that output n weighs rows
// n to n + kFilterSpan, and go through shared memory kColumns columns at a time. Aiming at more blocks
// to a multiprocessor would spill registers.
template <class Integer, Index kColumns>
__global__ __launch_bounds__(kBlockThreads,
                             2) void filter_integers(RowFunctors<FilterIntegers<Integer>> rows) {
  const PlaceInRow place{rows.calls, kBlockThreads};
  const FilterIntegers<Integer> filter = rows.functors[place.row];
  constexpr Index kRows = kBlockThreads + kFilterSpan - 1;
  constexpr Index kRowLength = kColumns + 1;  // odd, so that the lanes read different banks
  __shared__ float samples[kRows * kRowLength];
  __shared__ float taps_re[kFilterSpan * kColumns];
  __shared__ float taps_im[kFilterSpan * kColumns];
  const auto own = static_cast<Index>(threadIdx.x);
  const Index first_sample = first_filter_input(place.first_call, filter.decimation);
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
  if (place.first_call + own < rows.calls) filter.band[place.first_call + own] = sum;
}

inline unsigned blocks_for(Index count, Index per_block) {
  return static_cast<unsigned>(divide_rounding_up(count, per_block));
}

template <class Functor>
void launch_threads(cudaStream_t stream, Index count, const Functor& functor) {
  each_thread<<<blocks_for(count, kBlockThreads), kBlockThreads, 0, stream>>>(count, functor);
}

template <class Functor>
unsigned blocks_for(const RowFunctors<Functor>& rows, Index per_block) {
  return static_cast<unsigned>(rows.rows) * blocks_for(rows.calls, per_block);
}

template <class Functor>
void launch_rows(cudaStream_t stream, const RowFunctors<Functor>& rows) {
  each_thread_of_rows<<<blocks_for(rows, kBlockThreads), kBlockThreads, 0, stream>>>(rows);
}

template <class Kernel>
void launch_warps(cudaStream_t stream, const RowFunctors<Kernel>& rows) {
  each_warp_of_rows<<<blocks_for(rows, kBlockWarps), kBlockThreads, 0, stream>>>(rows);
}

template <class Functor>
void launch_waves(cudaStream_t stream, Index runs, const WavePlan& plan, const Functor& functor) {
  each_in_waves<<<static_cast<unsigned>(runs), kWaveThreads, 0, stream>>>(plan, functor);
}

template <class Integer>
void launch_filter(cudaStream_t stream, const RowFunctors<FilterIntegers<Integer>>& rows, Index decimation) {
  const unsigned blocks = blocks_for(rows, kBlockThreads);
  if (decimation >= 16) {
    filter_integers<Integer, 16><<<blocks, kBlockThreads, 0, stream>>>(rows);
  } else {
    filter_integers<Integer, 4><<<blocks, kBlockThreads, 0, stream>>>(rows);
  }
}

#define ICRX_THREADS(...) template void launch_threads(cudaStream_t, Index, const __VA_ARGS__&)
#define ICRX_ROWS(...) template void launch_rows(cudaStream_t, const RowFunctors<__VA_ARGS__>&)
#define ICRX_WARPS(...) template void launch_warps(cudaStream_t, const RowFunctors<__VA_ARGS__>&)

template void launch_filter(cudaStream_t, const RowFunctors<FilterIntegers<std::int32_t>>&, Index);
template void launch_filter(cudaStream_t, const RowFunctors<FilterIntegers<std::int64_t>>&, Index);
template void launch_waves(cudaStream_t, Index, const WavePlan&, const UpdateMessages&);
ICRX_THREADS(AddScan);
ICRX_THREADS(AddSamples);
ICRX_THREADS(KeepTallBins);
ICRX_THREADS(AddTurnedScan<float>);
ICRX_THREADS(AddTurnedScan<Complex>);
ICRX_THREADS(ForListed<MeasureApex>);
ICRX_THREADS(ForListed<DiscountSideLobes>);
ICRX_THREADS(SampleSpectrum);
ICRX_THREADS(GatherBins);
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
ICRX_ROWS(RoundToFloat<std::int32_t>);
ICRX_ROWS(RoundToFloat<std::int64_t>);
ICRX_ROWS(RemovePhase<float>);
ICRX_ROWS(RemovePhase<Complex>);
ICRX_ROWS(SplitParts);
ICRX_ROWS(TurnBinsByAQuarter);
ICRX_ROWS(SubtractHilbert);
ICRX_ROWS(Apodize);
ICRX_ROWS(SideBySide<ApodizeBand, WrapLeadingTail>);
ICRX_ROWS(AddTrailingTail);
ICRX_ROWS(ContinueBins);
ICRX_ROWS(TakeAbsorption);
ICRX_ROWS(TakeMagnitude);
ICRX_ROWS(Unshared<SubtractBaseline>);
ICRX_WARPS(CorrelateScan<float>);
ICRX_WARPS(CorrelateScan<Complex>);
ICRX_WARPS(AddWings);
ICRX_WARPS(MeasureCellVariance);
ICRX_WARPS(EstimateNoise);
ICRX_WARPS(EstimateBaseline);
ICRX_WARPS(SubtractBaseline);
ICRX_WARPS(SearchPhaseCell);
ICRX_WARPS(FitLineGroup);

}  // namespace icrx::gpu
