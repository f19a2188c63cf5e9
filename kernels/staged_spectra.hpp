#pragma once

#include <algorithm>
#include <span>

#include "kernels/backend.hpp"
#include "kernels/baseline.hpp"
#include "kernels/compaction.hpp"
#include "kernels/rows.hpp"

namespace icrx {

// From the bins of some transforms to their spectra and peaks, on any Executor (see staged_processor.hpp).
template <class Executor>
class StagedSpectra {
 public:
  explicit StagedSpectra(Executor& executor) : executor_(executor) {}

  // `bins` has those of each transient, which must last as long as the spectra are used.
  void make(std::vector<ResampledBins> bins, const FrequencyAxis& axis, const SpectrumRequest& request) {
    bins_ = std::move(bins);
    axis_ = axis;
    // With room for the usual final spectrum, which follows a coarser one.
    if (request.zero_fills == 1) rows_in(heights_, rows(), 2 * axis.count + 1);
    spectra_ = rows_in(heights_, rows(), axis.count);
    if (request.phase) {
      executor_.for_rows(rows(), axis.count, [&](Index row) {
        return TakeAbsorption{bins_of(row), spectra_[row], axis, *request.phase};
      });
    } else {
      executor_.for_rows(rows(), axis.count, [&](Index row) {
        return TakeMagnitude{bins_of(row), spectra_[row]};
      });
    }
    if (request.phase) subtract_roll(request.known_roll, *request.phase);
    const Index stride = points_in(request.window_fwhm_hz / 2);
    constexpr float kRayleighSpread = 0.655F;
    estimate_noise(stride, request.phase ? 1.0F : kRayleighSpread, request.is_sparse);
    if (request.baseline_step_hz > 0) remove_baseline(points_in(request.baseline_step_hz), stride);
  }

  [[nodiscard]] const FrequencyAxis& axis() const { return axis_; }
  [[nodiscard]] const ResampledBins& bins_of(Index row) const { return bins_[static_cast<std::size_t>(row)]; }
  [[nodiscard]] const float* heights_of(Index row) const { return spectra_[row]; }
  [[nodiscard]] BlockCurve noise_of(Index row) const {
    return {noise_[row], noise_blocks_, noise_block_points_};
  }

  std::vector<std::vector<SpectralPeak>> pick_peaks(const PickRequest& request, double duration_s) {
    executor_.upload(std::span<const LineSkirts>{&request.skirts, 1}, skirts_);
    std::vector<SpectralPeak> all;
    std::vector<Index> starts;
    for (bool fits = false; !fits;) {
      const List list = executor_.select_apexes(
          rows(),
          [&](Index row) {
            return VisitApexes{spectra_[row], noise_of(row), axis_.count, request.min_sn};
          },
          starts_, apexes_);
      peaks_.reserve(list.room);
      tallest_.reserve(list.room);
      executor_.for_listed(list, [&](Index row) {
        return MeasureApex{{spectra_[row], apexes_.data(), peaks_.data(), noise_of(row), axis_,
                            points_in(request.line_fwhm_hz)},
                           {bins_of(row), apexes_.data(), peaks_.data(), axis_, duration_s},
                           request.measure_phase};
      });
      executor_.find_tallest_so_far(list, peaks_.data(), tallest_.data());
      executor_.for_listed(list, [&](Index row) {
        return DiscountSideLobes{peaks_.data(), skirts_.data(), list.starts + row, tallest_.data(),
                                 request.min_sn};
      });
      fits = executor_.download_list(list, peaks_.data(), all, starts);
    }
    std::vector<std::vector<SpectralPeak>> of_each(bins_.size());
    for (std::size_t row = 1; row < of_each.size(); ++row)
      of_each[row].assign(all.begin() + starts[row], all.begin() + starts[row + 1]);
    all.resize(static_cast<std::size_t>(starts[1]));
    of_each.front() = std::move(all);
    for (std::vector<SpectralPeak>& peaks : of_each) keep_clear_peaks(peaks, request.min_sn);
    return of_each;
  }

  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const LinesToFit> of_each) {
    LinesToFit all;
    std::vector<Index> first_lines;
    std::vector<Index> first_groups;
    Index most_groups = 0;
    for (const LinesToFit& own : of_each) {
      first_lines.push_back(static_cast<Index>(all.picked.size()));
      first_groups.push_back(static_cast<Index>(all.groups.size()));
      all.picked.insert(all.picked.end(), own.picked.begin(), own.picked.end());
      all.groups.insert(all.groups.end(), own.groups.begin(), own.groups.end());
      most_groups = std::max(most_groups, static_cast<Index>(own.groups.size()));
    }
    executor_.upload(std::span<const LearnedLine>{&shape, 1}, line_shape_);
    executor_.upload(std::span<const FittedLine>{all.picked}, lines_);
    executor_.upload(std::span<const LineGroup>{all.groups}, groups_);
    fits_.reserve(static_cast<Index>(all.groups.size()));
    executor_.for_rows_in_teams(rows(), most_groups, [&](Index row) {
      const auto own = static_cast<std::size_t>(row);
      return FitLineGroup{spectra_[row],
                          axis_,
                          line_shape_.data(),
                          lines_.data() + first_lines[own],
                          static_cast<Index>(of_each[own].picked.size()),
                          groups_.data() + first_groups[own],
                          static_cast<Index>(of_each[own].groups.size()),
                          fits_.data() + first_groups[own]};
    });
    return executor_.download(fits_.data(), static_cast<Index>(all.groups.size()));
  }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  [[nodiscard]] Index rows() const { return static_cast<Index>(bins_.size()); }
  [[nodiscard]] Index points_in(double hz) const {
    return std::max(static_cast<Index>(std::lround(hz / axis_.step_hz)), 1);
  }

  static void keep_clear_peaks(std::vector<SpectralPeak>& peaks, float min_sn) {
    // Rounding in a single-precision FFT leaves spurs below this in a transient without noise.
    float spur_height = 0;
    for (const SpectralPeak& peak : peaks) spur_height = std::max(spur_height, 2e-6F * peak.height);
    std::erase_if(peaks, [&](const SpectralPeak& peak) {
      return !(peak.clear_sn >= min_sn) || peak.height < spur_height;
    });
  }

  void estimate_noise(Index stride, float spread_per_sigma, bool is_sparse) {
    const Index cells = std::max(axis_.count / (kSamplesPerNoiseCell * stride), 1);
    noise_blocks_ = std::max(cells / kCellsPerNoiseBlock, 1);
    noise_block_points_ = kCellsPerNoiseBlock * kSamplesPerNoiseCell * stride;
    const Rows<float> variances = rows_in(variances_, rows(), cells);
    mean_squares_ = is_sparse ? rows_in(cell_squares_, rows(), cells) : Rows<float>{};
    cells_ = cells;
    noise_ = rows_in(noise_levels_, rows(), noise_blocks_);
    executor_.for_rows_in_teams(rows(), cells, [&](Index row) {
      return MeasureCellVariance{spectra_[row], variances[row], axis_.count, stride, mean_squares_[row]};
    });
    executor_.for_rows_in_teams(rows(), noise_blocks_, [&](Index row) {
      return EstimateNoise{variances[row], noise_[row], cells, noise_blocks_, spread_per_sigma};
    });
  }

  void subtract_roll(const KnownRoll& roll, const PhaseFunction& phase) {
    std::vector<Wing> all;
    std::vector<Index> starts{0};
    for (const std::vector<Wing>& own : roll.wings) {
      all.insert(all.end(), own.begin(), own.end());
      starts.push_back(static_cast<Index>(all.size()));
    }
    if (all.empty()) return;
    executor_.upload(std::span<const Wing>{all}, wings_);
    const FrequencyAxis nodes = roll.nodes_along(axis_);
    const Rows<float> levels = rows_in(baseline_levels_, rows(), nodes.count);
    executor_.for_rows_in_teams(
        rows(), divide_rounding_up(nodes.count, AddWings::kStretchNodes), [&](Index row) {
          const Index* own = starts.data() + row;
          return AddWings{wings_.data() + own[0], own[1] - own[0], phase, nodes, levels[row]};
        });
    subtract(levels, roll.block_points);
  }

  // Requires the noise.
  void remove_baseline(Index block_points, Index stride) {
    const Index blocks = divide_rounding_up(axis_.count, block_points);
    const Rows<float> levels = rows_in(baseline_levels_, rows(), blocks);
    executor_.for_rows_in_teams(rows(), blocks, [&](Index row) {
      return EstimateBaseline{spectra_[row], levels[row], noise_of(row),      axis_.count,
                              block_points,  stride,      mean_squares_[row], cells_};
    });
    subtract(levels, block_points);
  }

  void subtract(const Rows<float>& levels, Index block_points) {
    const Index blocks = divide_rounding_up(axis_.count, block_points);
    const auto kernel_of = [&](Index row) {
      return SubtractBaseline{spectra_[row], {levels[row], blocks, block_points}, axis_.count};
    };
    constexpr Index kLeastPointsForTeams = 8;
    if (block_points >= kLeastPointsForTeams) return executor_.for_rows_in_teams(rows(), blocks, kernel_of);
    executor_.for_rows(rows(), blocks, [&](Index row) { return Unshared<SubtractBaseline>{kernel_of(row)}; });
  }

  Executor& executor_;
  std::vector<ResampledBins> bins_;  // those that axis_ describes
  FrequencyAxis axis_;
  Rows<float> spectra_;
  Rows<float> noise_;
  Rows<float> mean_squares_;
  Index cells_ = 0;
  Index noise_blocks_ = 0;
  Index noise_block_points_ = 0;

  Buffer<float> heights_;
  Buffer<float> variances_;
  Buffer<float> cell_squares_;
  Buffer<float> noise_levels_;
  Buffer<Wing> wings_;
  Buffer<float> baseline_levels_;
  Buffer<Index> starts_;
  Buffer<Index> apexes_;
  Buffer<SpectralPeak> peaks_;
  Buffer<float> tallest_;
  Buffer<LineSkirts> skirts_;
  Buffer<LearnedLine> line_shape_;
  Buffer<FittedLine> lines_;
  Buffer<LineGroup> groups_;
  Buffer<GroupFit> fits_;
};

}  // namespace icrx
