#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/acquisition.hpp"

namespace icrx {

enum PeakFlag : std::uint8_t {
  kPickUp = 1,        // radio pick-up, not an ion
  kHarmonic = 2,      // an overtone of a stronger peak, not an ion
  kWindowEdge = 4,    // seen only through the edge of a window, so its intensity is uncertain
  kExtrapolated = 8,  // outside the range of the calibrants
};

struct Peak {
  double mz = 0;
  double frequency_hz = 0;
  double intensity = 0;
  float sn = 0;
  float resolving_power = 0;
  std::int32_t segment = 0;  // from 0, in m/z order
  std::uint8_t flags = 0;

  [[nodiscard]] bool is_ion() const { return (flags & (kPickUp | kHarmonic)) == 0; }
  [[nodiscard]] double fwhm_ppm() const { return 1e6 / resolving_power; }
};

// The peaks of one co-added transient, by rising m/z.
struct SegmentPeaks {
  std::string name;
  MassLaw law;
  std::optional<MzRange> isolation;
  double shots = 1;  // how many were summed
  std::vector<Peak> peaks;
};

}  // namespace icrx
