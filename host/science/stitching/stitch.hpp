#pragma once

#include <optional>
#include <vector>

#include "host/base/errors.hpp"
#include "host/base/peak.hpp"
#include "host/science/stitching/transmission.hpp"

namespace icrx {

struct SegmentPlacement {
  std::optional<Transmission> transmission;  // absent for a spectrum on its own
  MzRange kept;

  // What an intensity at this m/z is divided by.
  [[nodiscard]] double attenuation(double mz) const;
};

struct StitchedSpectrum {
  std::vector<Peak> peaks;  // by rising m/z, with intensities corrected
  std::vector<SegmentPlacement> placements;
};

// Segments must be calibrated, in m/z order and not empty. Throws InputError if one lies within another.
StitchedSpectrum stitch(const std::vector<SegmentPeaks>& segments, Warnings& warnings);

// The same, but throws SeveralSamples if two neighbours are not windows on one sample.
StitchedSpectrum stitch_one_sample(const std::vector<SegmentPeaks>& segments, Warnings& warnings);

}  // namespace icrx
