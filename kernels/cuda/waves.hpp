#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "kernels/evidence/candidates.hpp"

namespace icrx::gpu {

// Sorts runs of scored peaks into waves. No two scored peaks of a wave touch the same peak, and of two that
// do, the earlier is in an earlier wave. So a wave at a time gives just what one scored peak at a time would.
class Waves {
 public:
  // Scored peak n links to the peaks [link_starts[n], link_starts[n + 1]). All must outlive this.
  Waves(std::span<const ScoredPeak> scored_peaks, std::span<const Index> link_starts,
        std::span<const std::uint32_t> linked_peaks, Index peak_count)
      : scored_peaks_(scored_peaks),
        link_starts_(link_starts),
        linked_peaks_(linked_peaks),
        next_wave_of_peak_(static_cast<std::size_t>(peak_count)) {}

  void add_run(Index first, Index end) {
    const Index first_wave = run_starts.back();
    Index end_wave = first_wave;
    for (auto n = static_cast<std::size_t>(first); n < static_cast<std::size_t>(end); ++n) {
      const auto peaks = linked_peaks_.first(static_cast<std::size_t>(link_starts_[n + 1]))
                             .subspan(static_cast<std::size_t>(link_starts_[n]));
      Index wave = std::max(first_wave, next_wave_of_peak_[scored_peaks_[n].peak]);
      for (const std::uint32_t peak : peaks) wave = std::max(wave, next_wave_of_peak_[peak]);
      next_wave_of_peak_[scored_peaks_[n].peak] = wave + 1;
      for (const std::uint32_t peak : peaks) next_wave_of_peak_[peak] = wave + 1;
      turns.push_back(static_cast<Index>(n));
      waves.push_back(wave);
      end_wave = std::max(end_wave, wave + 1);
    }
    run_starts.push_back(end_wave);
  }

  std::vector<Index> turns;          // the scored peaks of one run after another
  std::vector<Index> waves;          // of each turn
  std::vector<Index> run_starts{0};  // among the waves

 private:
  std::span<const ScoredPeak> scored_peaks_;
  std::span<const Index> link_starts_;
  std::span<const std::uint32_t> linked_peaks_;
  std::vector<Index> next_wave_of_peak_;
};

}  // namespace icrx::gpu
