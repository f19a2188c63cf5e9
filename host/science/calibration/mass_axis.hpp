#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "host/science/calibration/correction_curve.hpp"
#include "host/science/calibration/mass_alignment.hpp"

namespace icrx {

struct SegmentCalibration {
  std::size_t calibrants = 0;
  double error_ppm = 0;           // of the m/z before recalibration, in the middle of the segment
  double scatter_ppm = 0;         // of the calibrants about the curve, from their median
  std::optional<double> rms_ppm;  // of the calibrants about the curve
  CorrectionCurve curve;
};

// How a measured m/z becomes a calibrated one. Peak::mz is always derived from this.
struct MassAxis {
  struct Segment {
    MassLaw law;
    std::optional<SegmentCalibration> calibration;  // absent if the values stay as measured
    MzRange supported;                              // by calibrants, in measured m/z
  };

  std::vector<Segment> segments;
  std::optional<MassOffset> study_offset;  // against the other samples of a joint batch; removed last

  // Without an S/N, it is for a faint ion.
  [[nodiscard]] double mz(std::size_t segment, double measured_mz, double sn = 0) const;
  [[nodiscard]] bool has_calibrants() const;
  // The median over the segments that have calibrants.
  [[nodiscard]] double usual_scatter_ppm() const;
};

// Leaves every m/z as it was measured.
MassAxis measured_axis(std::span<const SegmentPeaks> segments);

// The peaks on this axis, by rising m/z, and flagged where it is extrapolated. Each has its segment and its
// measured_mz.
std::vector<Peak> calibrated(std::vector<Peak> peaks, const MassAxis& axis);

}  // namespace icrx
