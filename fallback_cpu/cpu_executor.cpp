#include "fallback_cpu/cpu_executor.hpp"

#include <atomic>
#include <cstdint>
#include <limits>
#include <stdexcept>

#include "fallback_cpu/fft.hpp"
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

SomeScans scans_of_row(const SampleSource& source, Index row, Index rows) {
  return {source, static_cast<std::size_t>(row), rows == 1 ? source.scan_count() : 1};
}

// The threads take the steps by turns, so that a disk sees one reader.
template <class Visit>
void for_each_step_in_order(Index count, Index step, const Visit& visit) {
  std::atomic<Index> next = 0;
  for_each_step_in_parallel(count, step, [&](Index /*any*/) { visit(next.fetch_add(step)); });
}

void coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal) {
  const Index outputs = band_sample_count(band.points, band.decimation);
  const Index outputs_per_block = std::min(kBlockSamples / band.decimation, StagedFilter::kMostOutputs);
  const StagedFilter filter{band.stages, band.decimation};
  for_each_step_in_order(outputs, outputs_per_block, [&](Index first_output) {
    const Index count = std::min(outputs_per_block, outputs - first_output);
    const FilterInputs inputs = filter_inputs(first_output, count, band.decimation, band.points);
    const auto filter_from = [&](auto& samples, const auto& fill) {
      const Index length = StagedFilter::rows_for(count) * band.decimation;
      samples.reserve(length);
      if (inputs.recorded < length) CpuExecutor::zero(samples.data(), length);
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

List CpuExecutor::select_apexes(Index rows, const std::function<VisitApexes(Index)>& source_of,
                                Buffer<Index>& starts, Buffer<Index>& apexes) {
  constexpr Index kStretchesPerTask = 128;
  const Index stretches = divide_rounding_up(source_of(0).points, VisitApexes::kStretchPoints);
  const Index tasks = divide_rounding_up(stretches, kStretchesPerTask);
  std::vector<std::vector<Index>> found(static_cast<std::size_t>(rows * tasks));
  for_each_in_parallel(rows * tasks, [&](Index n) {
    const Index first = n % tasks * kStretchesPerTask;
    list_apexes(source_of(n / tasks), first, std::min(first + kStretchesPerTask, stretches),
                found[static_cast<std::size_t>(n)]);
  });
  starts.reserve(rows + 1);
  zero(starts.data(), rows);
  for (Index n = 0; n < rows * tasks; ++n)
    starts.data()[n / tasks] += static_cast<Index>(found[static_cast<std::size_t>(n)].size());
  const List list{starts.data(), rows, counts_to_offsets(starts.data(), rows)};
  apexes.reserve(list.room);
  Index* next = apexes.data();
  for (const std::vector<Index>& own : found) next = std::copy(own.begin(), own.end(), next);
  return list;
}

void CpuExecutor::find_tallest_so_far(const List& list, const SpectralPeak* peaks, float* tallest) {
  for (Index part = 0; part < list.parts; ++part) {
    float most = 0;
    for (Index n = list.starts[part]; n < list.starts[part + 1]; ++n)
      tallest[n] = most = std::max(most, peaks[n].height);
  }
}

void CpuExecutor::read(const SampleSource& source, Index points, const Rows<float>& transients) {
  for (Index row = 0; row < transients.count; ++row) {
    for_each_step_in_order(points, kBlockSamples, [&](Index first) {
      coadd_block(scans_of_row(source, row, transients.count), first, std::min(kBlockSamples, points - first),
                  transients[row] + first);
    });
  }
}

void CpuExecutor::read_and_filter(const SampleSource& source, const BandPlan& band,
                                  const Rows<Complex>& signals) {
  for (Index row = 0; row < signals.count; ++row)
    coadd_and_filter(scans_of_row(source, row, signals.count), band, signals[row]);
}

void CpuExecutor::fft_real(const Rows<float>& input, Index filled, const Rows<Complex>& output,
                           Index length) {
  for (Index row = 0; row < input.count; ++row) icrx::fft_real(input[row], filled, output[row], length);
}

void CpuExecutor::fft_complex(const Rows<Complex>& input, ZeroRun zeros, const Rows<Complex>& output,
                              Index length) {
  for (Index row = 0; row < input.count; ++row) icrx::fft_complex(input[row], zeros, output[row], length);
}

}  // namespace icrx
