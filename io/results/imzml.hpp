#pragma once

#include "host/science/scans/feature_rows.hpp"
#include "io/results/output_folder.hpp"

namespace icrx {

// image.imzML and image.ibd, in the "processed" layout, of the scans that have a spot. There must be one.
void write_imzml(const ScanRun& run, const std::vector<Peak>& rows, Polarity polarity, OutputFolder& output);

}  // namespace icrx
