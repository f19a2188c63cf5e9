#pragma once

// The baseline of an absorption spectrum rolls around a tall ion: that is the ion's far wing, turned by the
// phase function.

#include <algorithm>
#include <cmath>

#include "kernels/spectrum.hpp"
#include "kernels/team.hpp"

namespace icrx {

struct Wing {
  double hz;
  float height_hz;   // its height times the distance from the ion
  Index first_node;  // of those that it reaches
  Index end_node;
};

// One call per stretch of nodes.
struct AddWings {
  static constexpr Index kStretchNodes = 1024;

  const Wing* wings;
  Index wing_count;
  PhaseFunction phase;
  FrequencyAxis nodes;
  float* levels;

  using Scratch = NoScratch;

  template <class Team>
  ICRX_HD ICRX_INLINE void operator()(Index stretch, Team team, Scratch& /*none*/) const {
    const Index first = stretch * kStretchNodes;
    const Index end = std::min(first + kStretchNodes, nodes.count);
    for (Index node = first + team.rank(); node < end; node += Team::kSize) levels[node] = 0;
    const double nearest_hz = 1e-3 * nodes.step_hz;
    for (Index w = 0; w < wing_count; ++w) {
      const Wing wing = wings[w];
      if (wing.first_node >= end || wing.end_node <= first) continue;
      const double own_turns = phase.turns(wing.hz);
      const Index last = std::min(end, wing.end_node);
      team.sync();
      ICRX_INDEPENDENT
      for (Index node = std::max(first, wing.first_node) + team.rank(); node < last; node += Team::kSize) {
        const double distance_hz = nodes.hz(node) - wing.hz;
        const double off_centre_hz = std::fabs(distance_hz) < nearest_hz ? nearest_hz : distance_hz;
        const float sine = unit_phasor(phase.turns(wing.hz + off_centre_hz) - own_turns).im;
        levels[node] -= wing.height_hz * sine / static_cast<float>(off_centre_hz);
      }
    }
  }
};

}  // namespace icrx
