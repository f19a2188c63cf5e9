#pragma once

#include <functional>
#include <vector>

#include "host/science/assignment/assignment.hpp"
#include "host/science/scans/scan_run.hpp"

namespace icrx {

// Each ion was calibrated and assigned once. This gives each of its features a row, with the ion's m/z and
// formula.
void expand_to_features(const ScanRun& run, std::vector<Peak>& peaks, AssignedSpectrum& assigned);

struct CentroidScan {
  std::vector<double> mz;
  std::vector<float> intensity;
};

// Visits each scan in turn, with its place and the peaks that belong to these rows, calibrated as the rows
// are and by rising m/z.
void for_each_calibrated_scan(const ScanRun& run, const std::vector<Peak>& rows,
                              const std::function<void(std::size_t, const CentroidScan&)>& visit);

}  // namespace icrx
