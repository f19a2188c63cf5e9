#pragma once

// Co-adding with one pass over the scans, in their order, since archives lie on slow disks.

#include <vector>

#include "host/science/signal/scan_shifts.hpp"

namespace icrx {

struct ScanSum {
  std::vector<ScanMeasure> scans;  // none for one scan, or if they are not looked at
  std::vector<SpectralPeak> plain_reference_peaks;
  std::vector<SpectralPeak> reference_peaks;  // after alignment
};

// Leaves the sum in the processor, with its reference peaks' spectrum. `whole` may be the scans themselves,
// or their sum if that is already at hand.
ScanSum sum_scans(TransientProcessor& processor, const SampleSource& whole, const SampleSource& scans,
                  const BandPlan& band, bool aligns);

}  // namespace icrx
