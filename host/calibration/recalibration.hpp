#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "host/calibration/correction_curve.hpp"
#include "host/chemistry/search_space.hpp"
#include "host/errors.hpp"
#include "host/peak.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct SegmentCalibration {
  std::size_t calibrants = 0;
  double error_ppm = 0;           // of the m/z before recalibration, in the middle of the segment
  std::optional<double> rms_ppm;  // of the calibrants afterwards; absent without any
  CorrectionCurve curve;
};

// Corrects the m/z of all peaks from the sample's own homologous series. Segments must be in m/z order.
// Without enough series it warns and changes nothing.
std::vector<SegmentCalibration> recalibrate(std::vector<SegmentPeaks>& segments, const SearchSpace& space,
                                            const Backend& backend, Warnings& warnings);

// The same from known ions, sorted by m/z. Absent, with nothing changed, if no segment shows three of them.
std::optional<std::vector<SegmentCalibration>> recalibrate_on_list(std::vector<SegmentPeaks>& segments,
                                                                   std::span<const double> reference_mz,
                                                                   Warnings& warnings);

// The usual RMS error of calibrants afterwards; absent if there were none.
std::optional<double> remaining_error_ppm(const std::vector<SegmentCalibration>& calibrations);

// The RMS error of m/z values that are to stay as they are, from a trial on a copy. Warns if calibration
// would remove most of it.
std::optional<double> uncorrected_error_ppm(const std::vector<SegmentPeaks>& segments,
                                            const SearchSpace& space, const Backend& backend,
                                            Warnings& warnings);

}  // namespace icrx
