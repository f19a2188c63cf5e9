#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/analysis/figures_of_merit.hpp"
#include "host/assignment/assign.hpp"
#include "host/calibration/recalibration.hpp"
#include "host/errors.hpp"
#include "host/settings/settings.hpp"
#include "host/signal/phasing.hpp"
#include "host/stitching/stitch.hpp"

namespace icrx {

// How one co-added transient became peaks.
struct TransientReport {
  Acquisition acquisition;
  std::size_t scans = 0;
  Index decimation = 1;
  SpectrumMode mode = SpectrumMode::kMagnitude;
  Phasing phasing;
  bool phase_is_borrowed = false;
  double decay = 0;
  std::optional<Profile> profile;
};

struct SegmentReport {
  std::vector<std::string> files;
  std::size_t peaks = 0;  // before stitching
  std::optional<TransientReport> transient;
  SegmentCalibration calibration;
  SegmentPlacement placement;
};

struct StageTime {
  std::string stage;
  double seconds = 0;
};

// Everything that one run finds.
struct RunResult {
  Settings settings;  // with the preset resolved
  std::string backend;
  int threads = 1;
  std::vector<IonType> ions;  // what Formula::ion counts in
  std::vector<Peak> peaks;
  Assignments assignments;
  std::vector<SegmentReport> segments;
  FiguresOfMerit figures;
  Warnings warnings;
  std::vector<StageTime> times;
};

}  // namespace icrx
