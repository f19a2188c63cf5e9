#pragma once

// Lines that follow each ion's own: harmonics, their aliases, and sidebands from the magnetron and trapping
// motions.

#include <cstdint>
#include <vector>

#include "host/base/peak.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// An ion of frequency f has a line at order * f + offset_hz + trapping * sqrt(f).
struct SatelliteRule {
  double order = 1;         // a half or three halves too, under 2-omega detection
  bool is_aliased = false;  // for the ions whose line is above the Nyquist frequency, or for the others
  double offset_hz = 0;
  double share = 0;     // of the ion's height
  double trapping = 0;  // the trapping frequency goes with the square root of the cyclotron frequency

  [[nodiscard]] PeakFlag flag() const { return order == 1 ? kSideband : kHarmonic; }
};

// A satellite has a phase of its own, so in absorption mode it is displaced, or upside down and missing.
enum class PeakSource { kMagnitude, kAbsorption };

// In a dense spectrum some ions lie at such a place by chance, so a rule must hold for most of the tall
// peaks. The peaks are sorted by frequency.
std::vector<SatelliteRule> find_satellite_rules(const std::vector<SpectralPeak>& peaks, PeakSource source,
                                                const BandPlan& band);

// For each peak, the flag of a rule that explains it, or 0. A line gets one flag; the lower peaks that
// it explains too are traces.
struct SatelliteFlags {
  std::vector<std::uint16_t> flags;
  std::vector<bool> is_trace;
};
SatelliteFlags flag_satellites(const std::vector<SpectralPeak>& peaks, PeakSource source,
                               const std::vector<SatelliteRule>& rules, const BandPlan& band);

}  // namespace icrx
