#pragma once

#include <optional>
#include <vector>

#include "host/base/errors.hpp"
#include "host/base/peak.hpp"
#include "host/science/stitching/segment_roles.hpp"
#include "host/science/stitching/transmission.hpp"

namespace icrx {

struct SegmentPlacement {
  std::optional<Transmission> transmission;  // absent for a spectrum on its own
  std::vector<MzRange> kept;                 // rising; several for a filler, and none if it is superseded
  SegmentRole role = SegmentRole::kWindow;

  [[nodiscard]] bool keeps(double mz) const {
    return std::ranges::any_of(kept, [&](const MzRange& range) { return range.contains(mz); });
  }
  // What an intensity at this m/z is divided by.
  [[nodiscard]] double attenuation(double mz) const;
};

struct StitchedSpectrum {
  std::vector<Peak> peaks;  // by rising m/z, with intensities corrected
  std::vector<SegmentPlacement> placements;
};

// Segments must be calibrated, and not empty.
StitchedSpectrum stitch(const std::vector<SegmentPeaks>& segments, Warnings& warnings);

// The same, but throws SeveralSamples unless they are windows on one sample.
StitchedSpectrum stitch_one_sample(const std::vector<SegmentPeaks>& segments, Warnings& warnings);

// For segments that have been cut and corrected already.
StitchedSpectrum join_stitched(const std::vector<SegmentPeaks>& segments);

}  // namespace icrx
