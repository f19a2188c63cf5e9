#pragma once

// run_range(functor, first, end) calls a kernel for each index. The overloads are compiled for every
// instruction set that Highway knows, and the best one for this processor is chosen at run time.

#include <cstdint>
#include <vector>

#include "kernels/band_filter.hpp"
#include "kernels/baseline.hpp"
#include "kernels/coadd.hpp"
#include "kernels/line_fit.hpp"
#include "kernels/peak_picking.hpp"
#include "kernels/roll.hpp"
#include "kernels/scan_alignment.hpp"
#include "kernels/side_lobes.hpp"
#include "kernels/spectrum.hpp"
#include "kernels/window.hpp"

namespace icrx {

template <class Functor>
void run_range(const Functor& functor, Index first, Index end) {
  for (Index i = first; i < end; ++i) functor(i);
}

template <class Functor>
void accumulate_range(const Functor& functor, Index first, Index end, typename Functor::Sums* sums) {
  for (Index i = first; i < end; ++i) functor(i, sums);
}

// The instruction set in use, like "AVX2".
const char* vector_target_name();

void run_range(const AddScan& functor, Index first, Index end);
void run_range(const AddFourScans& functor, Index first, Index end);
void run_range(const RoundToFloat<std::int32_t>& functor, Index first, Index end);
void run_range(const AddSamples& functor, Index first, Index end);
void run_range(const Unshared<AddWings>& functor, Index first, Index end);
void run_range(const Apodize& functor, Index first, Index end);
void run_range(const ApodizeBand& functor, Index first, Index end);
void run_range(const AddTurnedScan<float>& functor, Index first, Index end);
void run_range(const AddTurnedScan<Complex>& functor, Index first, Index end);
void run_range(const RemovePhase<float>& functor, Index first, Index end);
void run_range(const RemovePhase<Complex>& functor, Index first, Index end);
void run_range(const Unshared<MeasureCellVariance>& functor, Index first, Index end);
void run_range(const Unshared<EstimateBaseline>& functor, Index first, Index end);
void run_range(const Unshared<SubtractBaseline>& functor, Index first, Index end);
void run_range(const Unshared<CorrelateScan<float>>& functor, Index first, Index end);
void run_range(const DiscountSideLobes& functor, Index first, Index end);
void run_range(const MeasureApex& functor, Index first, Index end);
void run_range(const Unshared<FitLineGroup>& functor, Index first, Index end);
// Vectorised by hand, so they round otherwise than the functors do.
void run_range(const TakeMagnitude& functor, Index first, Index end);
void run_range(const TakeAbsorption& functor, Index first, Index end);

// Appends the apexes of the stretches [first, end).
void list_apexes(const VisitApexes& source, Index first, Index end, std::vector<Index>& apexes);

}  // namespace icrx
