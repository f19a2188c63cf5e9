#include "host/science/calibration/mass_axis.hpp"

#include "kernels/parallel.hpp"

namespace icrx {

double MassAxis::mz(std::size_t segment, double measured_mz, double sn) const {
  const Segment& own = segments[segment];
  const double corrected =
      own.calibration ? own.calibration->curve.corrected_mz(measured_mz, own.law, sn) : measured_mz;
  return study_offset ? study_offset->removed_from(corrected) : corrected;
}

bool MassAxis::has_calibrants() const {
  return std::any_of(segments.begin(), segments.end(),
                     [](const Segment& own) { return own.calibration && own.calibration->calibrants > 0; });
}

double MassAxis::usual_scatter_ppm() const {
  std::vector<double> scatters_ppm;
  for (const Segment& own : segments) {
    if (own.calibration && own.calibration->calibrants > 0)
      scatters_ppm.push_back(own.calibration->scatter_ppm);
  }
  return median(scatters_ppm);
}

MassAxis measured_axis(std::span<const SegmentPeaks> segments) {
  MassAxis axis;
  for (const SegmentPeaks& segment : segments) axis.segments.push_back({segment.law});
  return axis;
}

std::vector<Peak> calibrated(std::vector<Peak> peaks, const MassAxis& axis) {
  for_each_in_parallel(peaks.size(), [&](std::size_t i) {
    Peak& peak = peaks[i];
    const auto s = static_cast<std::size_t>(peak.segment);
    const bool is_extrapolated =
        axis.segments[s].calibration && !axis.segments[s].supported.contains(peak.measured_mz);
    peak.flags =
        static_cast<std::uint16_t>((peak.flags & ~kExtrapolated) | (is_extrapolated ? kExtrapolated : 0));
    peak.mz = axis.mz(s, peak.measured_mz, peak.sn);
  });
  // A correction that depends on height, or a seam between segments, can make neighbours change places.
  sort_by_mz(peaks);
  return peaks;
}

}  // namespace icrx
