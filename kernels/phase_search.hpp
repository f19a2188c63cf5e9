#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kernels/complex.hpp"
#include "kernels/team.hpp"

namespace icrx {

// A few neighbouring peaks, and the grid of quadratics to try on their phases.
struct PhaseSearch {
  static constexpr std::size_t kMaxPeaks = 40;
  static constexpr Index kDelaysPerCell = 64;
  static constexpr Index kMaxGridPoints = 4'000'000;

  std::array<double, kMaxPeaks> offset_hz;  // from the centre of the band
  std::array<float, kMaxPeaks> phase_turns;
  std::array<float, kMaxPeaks> weight;  // sums to 1; unused places are 0
  double first_delay_s;
  double delay_step_s;
  Index delay_cells;
  double first_curvature_s2;
  double curvature_step_s2;
  Index curvatures;

  [[nodiscard]] ICRX_HD Index cells() const { return delay_cells * curvatures; }
};

struct PhaseGuess {
  double delay_s;
  double curvature_s2;
  float offset_turns;
  float coherence;
};

// Finds the best of one cell's delays at one curvature, stepping by rotation to avoid sines.
struct SearchPhaseCell {
  const PhaseSearch* search;
  PhaseGuess* best;

  using Scratch = NoScratch;

  template <class Team>
  ICRX_HD void operator()(Index cell, Team team, Scratch& /*none*/) const {
    constexpr Index kOwnDelays = PhaseSearch::kDelaysPerCell / Team::kSize;
    const Index row = cell / search->delay_cells;
    const Index first_step =
        cell % search->delay_cells * PhaseSearch::kDelaysPerCell + team.rank() * kOwnDelays;
    const double curvature_s2 = search->first_curvature_s2 + search->curvature_step_s2 * row;
    const double first_delay_s = search->first_delay_s + search->delay_step_s * first_step;

    std::array<Complex, kOwnDelays> sums{};
    for (std::size_t peak = 0; peak < PhaseSearch::kMaxPeaks && search->weight[peak] > 0; ++peak) {
      const double u = search->offset_hz[peak];
      const Complex step = unit_phasor(-u * search->delay_step_s);
      Complex term = unit_phasor(search->phase_turns[peak] - u * (first_delay_s + u * curvature_s2)) *
                     search->weight[peak];
      ICRX_UNROLL
      for (Complex& sum : sums) {
        sum = sum + term;
        term = term * step;
      }
    }
    std::size_t top = 0;
    Complex top_sum = sums[0];
    ICRX_UNROLL
    for (std::size_t i = 1; i < kOwnDelays; ++i) {
      if (!(magnitude(sums[i]) > magnitude(top_sum))) continue;
      top = i;
      top_sum = sums[i];
    }
    const float coherence = magnitude(top_sum);
    if (team.is_first_with(!(coherence < team.most(coherence))))
      best[cell] = {first_delay_s + search->delay_step_s * static_cast<double>(top), curvature_s2,
                    angle_turns(top_sum), coherence};
  }
};

}  // namespace icrx
