#include "fallback_cpu/fft.hpp"

#include <algorithm>
#include <bit>

#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/fft_loops.hpp"
#include "fallback_cpu/fftw_plans.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// FFTW's estimated plans are quick while the data fit the cache, and three times slower beyond.
constexpr Index kLongestDirect = Index{1} << 14;

// A few columns of a matrix, each made contiguous so that FFTW can transform it within the cache.
class ColumnTile {
 public:
  // The padding keeps the columns from competing for the same cache lines.
  ColumnTile(Index rows, Index row_length) : rows_(rows), row_length_(row_length), pitch_(rows + 8) {
    thread_local AlignedBuffer<Complex> storage;
    storage.reserve((kTileColumns + 1) * pitch_);
    spare_ = storage.data();
  }

  // Columns are stored one place further on than their transforms, which so never overlap them.
  [[nodiscard]] Complex* column(Index n) const { return spare_ + (n + 1) * pitch_; }
  [[nodiscard]] Complex* transformed(Index n) const { return spare_ + n * pitch_; }

  void gather(const Complex* matrix, Index first_column, ZeroRun zeros) const {
    const auto first_row_from = [&](Index position) {
      return std::clamp(divide_rounding_up(position - first_column, row_length_), 0, rows_);
    };
    const Index first_zero_row = first_row_from(zeros.first);
    const Index end_zero_row = std::max(first_row_from(zeros.end), first_zero_row);
    gather_columns(matrix + first_column, row_length_, 0, first_zero_row, column(0), pitch_);
    for (Index n = 0; n < kTileColumns; ++n)
      std::fill(column(n) + first_zero_row, column(n) + end_zero_row, Complex{0, 0});
    gather_columns(matrix + first_column, row_length_, end_zero_row, rows_, column(0), pitch_);
  }

  void scatter_transformed(Complex* matrix, Index first_column) const {
    scatter_columns(transformed(0), pitch_, rows_, matrix + first_column, row_length_);
  }

 private:
  Index rows_;
  Index row_length_;
  Index pitch_;
  Complex* spare_;
};

// The four-step algorithm: transforms of the columns of the input, a turn of each value, and then transforms
// of the columns of the result. Rows of zeros are never read.
void fft_in_four_steps(const Complex* input, ZeroRun zeros, Complex* output, Index length) {
  const Index first_length = Index{1} << (std::bit_width(static_cast<unsigned>(length)) / 2);
  const Index second_length = length / first_length;
  const ComplexFft first_fft{first_length};
  const ComplexFft second_fft{second_length};
  for_each_step_in_parallel(second_length, kTileColumns, [&](Index first_column) {
    const ColumnTile tile{first_length, second_length};
    tile.gather(input, first_column, zeros);
    for (Index n = 0; n < kTileColumns; ++n) {
      first_fft(tile.column(n), tile.transformed(0));
      turn_progressively(tile.transformed(0), -static_cast<double>(first_column + n) / length, first_length,
                         output + (first_column + n) * first_length);
    }
  });
  for_each_step_in_parallel(first_length, kTileColumns, [&](Index first_column) {
    const ColumnTile tile{second_length, first_length};
    tile.gather(output, first_column, {length, length});
    for (Index n = 0; n < kTileColumns; ++n) second_fft(tile.column(n), tile.transformed(n));
    tile.scatter_transformed(output, first_column);
  });
}

}  // namespace

void fft_complex(Complex* input, ZeroRun zeros, Complex* output, Index length) {
  // The four steps skip only whole tiles, so the ends of the run are really cleared.
  ZeroRun skipped{divide_rounding_up(zeros.first, kTileColumns) * kTileColumns,
                  zeros.end / kTileColumns * kTileColumns};
  if (length <= kLongestDirect || skipped.first >= skipped.end) skipped = {zeros.end, zeros.end};
  std::fill(input + zeros.first, input + skipped.first, Complex{0, 0});
  std::fill(input + skipped.end, input + zeros.end, Complex{0, 0});
  length <= kLongestDirect ? ComplexFft{length}(input, output)
                           : fft_in_four_steps(input, skipped, output, length);
}

// Even and odd samples are transformed together, as real and imaginary parts, and then told apart.
void fft_real(float* input, Index filled, Complex* output, Index length) {
  constexpr Index kPairsPerTask = 1 << 13;
  const Index half = length / 2;
  if (filled % 2 == 1) input[filled] = 0;
  fft_complex(reinterpret_cast<Complex*>(input), {divide_rounding_up(filled, 2), half}, output, half);
  output[half] = {output[0].re - output[0].im, 0};
  output[0] = {output[0].re + output[0].im, 0};
  output[half / 2] = conjugate(output[half / 2]);
  for_each_step_in_parallel(half / 2, kPairsPerTask, [&](Index first) {
    separate_real_bins(output, half, std::max(first, 1), std::min(first + kPairsPerTask, half / 2));
  });
}

}  // namespace icrx
