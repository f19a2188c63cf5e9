#include "fallback_cpu/cpu_executor.hpp"

#include <cstdint>
#include <limits>
#include <stdexcept>

#include "fallback_cpu/filter_loops.hpp"

namespace icrx {
namespace {

// A block of counts, sums and floats fits a core's second-level cache.
constexpr Index kBlockSamples = 1 << 15;

// Sums samples [first, first + count) of all scans.
void coadd_block(const SampleSource& source, Index first, Index count, float* samples) {
  thread_local AlignedBuffer<std::int32_t> scans;
  thread_local AlignedBuffer<std::int64_t> sum;
  scans.reserve(4 * count);
  const auto read = [&](std::size_t scan, Index slot) {
    source.read(scan, first, {scans.data() + std::ptrdiff_t{slot} * count, static_cast<std::size_t>(count)});
  };
  if (source.scan_count() == 1) {
    read(0, 0);
    run_range(RoundToFloat<std::int32_t>{scans.data(), samples}, 0, count);
    return;
  }
  sum.reserve(count);
  CpuExecutor::zero(sum.data(), count);
  std::size_t next = 0;
  while (next + 4 <= source.scan_count()) {
    for (Index slot = 0; slot < 4; ++slot) read(next++, slot);
    run_range(AddFourScans{scans.data(), sum.data(), count}, 0, count);
  }
  while (next < source.scan_count()) {
    read(next++, 0);
    run_range(AddScan{scans.data(), sum.data()}, 0, count);
  }
  run_range(RoundToFloat<std::int64_t>{sum.data(), samples}, 0, count);
}

}  // namespace

Index CpuExecutor::counts_to_offsets(Index* counts, Index count) {
  std::int64_t total = 0;
  for (Index i = 0; i < count; ++i) {
    const Index own = counts[i];
    counts[i] = static_cast<Index>(total);
    total += own;
  }
  if (total > std::numeric_limits<Index>::max()) throw std::length_error("too many items for one list");
  counts[count] = static_cast<Index>(total);
  return counts[count];
}

List CpuExecutor::select(Index stretches, const VisitApexes& source, Buffer<Index>& /*offsets*/,
                         Buffer<Index>& apexes) {
  constexpr Index kStretchesPerTask = 128;
  std::vector<std::vector<Index>> parts(
      static_cast<std::size_t>(divide_rounding_up(stretches, kStretchesPerTask)));
  for_each_step_in_parallel(stretches, kStretchesPerTask, [&](Index first) {
    list_apexes(source, first, std::min(first + kStretchesPerTask, stretches),
                parts[static_cast<std::size_t>(first / kStretchesPerTask)]);
  });
  Index count = 0;
  for (const std::vector<Index>& part : parts) count += static_cast<Index>(part.size());
  apexes.reserve(count);
  Index* next = apexes.data();
  for (const std::vector<Index>& part : parts) next = std::copy(part.begin(), part.end(), next);
  head_ = {count, count, 0};
  return {&head_, count};
}

void CpuExecutor::measure(const List& list, const MeasureApex& functor) {
  for_each(list, functor);
  for (Index i = 0; i < list.head->count; ++i)
    list.head->tallest = std::max(list.head->tallest, functor.peak.peaks[i].height);
}

void CpuExecutor::coadd(const SampleSource& source, Index points, float* transient) {
  for_each_in_parallel(divide_rounding_up(points, kBlockSamples), [&](Index block) {
    const Index first = block * kBlockSamples;
    coadd_block(source, first, std::min(kBlockSamples, points - first), transient + first);
  });
}

void CpuExecutor::coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal) {
  const Index outputs = band_sample_count(band.points, band.decimation);
  const Index outputs_per_block = std::min(kBlockSamples / band.decimation, StagedFilter::kMostOutputs);
  const StagedFilter filter{band.stages, band.decimation};
  for_each_step_in_parallel(outputs, outputs_per_block, [&](Index first_output) {
    const Index count = std::min(outputs_per_block, outputs - first_output);
    const FilterInputs inputs = filter_inputs(first_output, count, band.decimation, band.points);
    const auto filter_from = [&](auto& samples, const auto& fill) {
      const Index length = StagedFilter::rows_for(count) * band.decimation;
      samples.reserve(length);
      if (inputs.recorded < length) zero(samples.data(), length);
      fill(samples.data() + inputs.leading_zeros);
      filter_in_stages(filter, samples.data(), count, band_signal + first_output);
    };
    thread_local AlignedBuffer<std::int32_t> counts;
    thread_local AlignedBuffer<float> sums;
    if (source.scan_count() == 1) {
      filter_from(counts, [&](std::int32_t* first) {
        source.read(0, inputs.first_recorded, {first, static_cast<std::size_t>(inputs.recorded)});
      });
    } else {
      filter_from(sums,
                  [&](float* first) { coadd_block(source, inputs.first_recorded, inputs.recorded, first); });
    }
  });
}

}  // namespace icrx
