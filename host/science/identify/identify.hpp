#pragma once

// Finds what a sample's peaks show of themselves, whichever chemistry the options allow: the m/z axis, the
// polarity, and the ions of the taller peaks.

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "host/science/calibration/mass_axis.hpp"
#include "host/science/first_pass/chosen_chemistry.hpp"
#include "host/science/identify/interpretation.hpp"
#include "host/science/stitching/stitch.hpp"

namespace icrx {

// The m/z values of calibrants, in rising order.
using KnownIons = std::map<Polarity, std::vector<double>>;

struct Identification {
  std::vector<Peak> peaks;  // stitched; calibrated() puts them on the axis
  std::vector<SegmentPlacement> placements;
  SampleTraits traits;
  Verdict verdict;
  // These are of the best interpretation.
  MassAxis axis;
  CalibrationAccuracy accuracy;
  FirstPass first_pass;  // names peaks by their place in `peaks`
  Warnings warnings;

  [[nodiscard]] Polarity polarity() const { return verdict.best().polarity; }
};

// Calibrates, stitches and makes a first pass over segments, which are in m/z order and as measured. Tells
// `begin_stage` of each step. Throws SeveralSamples if they are not of one sample.
Identification identify(std::vector<SegmentPeaks> segments, const Request& request,
                        const Constraints& constraints, const KnownIons& calibrants, const Backend& backend,
                        const std::function<void(std::string_view)>& begin_stage);

// Gives each peak the whole error that the first pass found for its kind, as its sigma_ppm.
std::vector<Peak> with_learned_errors(std::vector<Peak> calibrated_peaks, const Identification& found);

}  // namespace icrx
