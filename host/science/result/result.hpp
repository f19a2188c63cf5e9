#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/errors.hpp"
#include "host/science/assignment/assignment.hpp"
#include "host/science/calibration/mass_axis.hpp"
#include "host/science/identify/interpretation.hpp"
#include "host/science/scans/scan_run.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/signal/conditioning.hpp"
#include "host/science/signal/line_shape.hpp"
#include "host/science/signal/phasing.hpp"
#include "host/science/signal/transient_to_peaks.hpp"
#include "host/science/stitching/stitch.hpp"
#include "host/science/summaries/distributions.hpp"
#include "host/science/summaries/figures_of_merit.hpp"
#include "host/science/summaries/mean_composition.hpp"
#include "host/science/workflows/exchange.hpp"
#include "host/science/workflows/mobility.hpp"
#include "host/science/workflows/suspects.hpp"

namespace icrx {

// How one co-added transient became peaks.
struct TransientReport {
  Acquisition acquisition;
  std::size_t scans = 0;
  Index decimation = 1;
  SpectrumMode mode = SpectrumMode::kMagnitude;
  Phasing phasing;
  bool phase_is_borrowed = false;
  Decay decay;
  Profile excerpt;  // a few dozen line widths, for the report
  std::optional<Profile> profile;
  CellReport cell;
  std::vector<MeasuredLine> lines;
};

// The scans of one file that were read, counted from 0.
struct ScanSpan {
  std::size_t first = 0;
  std::size_t count = 0;
};

struct SegmentReport {
  std::vector<std::string> files;
  std::vector<ScanSpan> scan_spans;  // of each file, for transients
  std::size_t peaks = 0;             // before stitching
  std::optional<TransientReport> transient;
  bool sn_is_estimated = false;
  std::optional<double> rms_ppm;  // of its assigned peaks
  SegmentPlacement placement;
  std::string earlier_json;  // what the summary of an earlier result says of it
};

// A sample's peaks before calibration, and how they came about. Segments are in m/z order.
struct PickedSample {
  std::vector<SegmentPeaks> segments;
  std::vector<SegmentReport> reports;
  std::vector<MobilityFeature> features;
  Constraints constraints;
  Warnings warnings;
  std::optional<ScanRun> scan_run;  // with --per-scan
};

struct StageTime {
  std::string stage;
  double seconds = 0;
};

// A sample's part in a joint assignment.
struct JointReport {
  std::size_t samples = 0;
  std::size_t shared_peaks = 0;
  std::optional<double> offset_ppm;
};

// Everything that one run finds.
struct RunResult {
  Request request;
  Chemistry chemistry;
  IsotopeCounts isotope_limits{};    // with which the same formulas come out
  std::vector<std::string> choices;  // what icrx chose by itself and why, a line each
  std::string backend;
  int threads = 1;
  std::optional<Analyser> analyser;
  MassAxis axis;
  std::vector<Peak> peaks;
  AssignedSpectrum assigned;
  std::vector<ClassDistribution> classes;
  std::optional<ExchangeTable> exchange;
  std::vector<MobilityFeature> features;
  std::vector<FeatureVerdict> verdicts;  // one per peak in the mobility workflow; otherwise none
  std::vector<SegmentReport> segments;
  FiguresOfMerit figures;
  Warnings warnings;
  std::vector<StageTime> times;
  std::string fingerprint;  // of the inputs and settings, in a batch
  std::optional<ScanRun> scan_run;
  MeanComposition composition;
  Verdict verdict;
  std::optional<JointReport> joint;
  std::optional<Date> acquired;
  std::vector<Suspect> suspects;
  std::vector<MeasuredLine> lines;  // calibrated, by rising m/z

  // What settings.toml records.
  [[nodiscard]] Request repeating_request() const {
    Request own = icrx::repeating_request(request, chemistry, isotope_limits);
    if (verdict.prior_odds) own.polarity_odds = verdict.prior_odds;
    return own;
  }
};

}  // namespace icrx
