#include "host/science/identify/identify.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/science/calibration/recalibration.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "host/science/first_pass/final_calibration.hpp"
#include "host/science/first_pass/polarity_evidence.hpp"
#include "host/science/identify/polarity.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Of the lists that icrx cannot calibrate, half are taken to be calibrated on their own ions already. The
// others have an external calibration, which is good to about 1 ppm.
constexpr CalibrationAccuracy kUnknownCalibration{.shared_ppm = 0.25, .outlier_share = 0.5};
// The parts of the calibrants' scatter that are taken to be a peak's own, and shared with its isotopologues.
constexpr double kOwnScatterShare = 0.7;
constexpr double kSharedScatterShare = 0.5;

constexpr int kMostExchangedHydrogen = 14;
// The first pass gives this share to the kind that won the vote, and the rest to the usual kinds.
constexpr float kWinningKindShare = 0.9F;

// Only elements that icrx would never choose may reach the first pass, or the recorded settings would not
// repeat it.
Composition foreign_elements(const ChemistrySettings& chemistry) {
  Composition named = chemistry.elements ? parse_element_limits(*chemistry.elements).max : Composition{};
  for (const IonType& ion : chemistry.ions ? parse_ions(*chemistry.ions) : std::vector<IonType>{})
    named = add_atoms(named, ion.adduct);
  for (std::size_t e = 0; e < named.size(); ++e) named[e] = !is_first_pass_element(e) && named[e] > 0 ? 1 : 0;
  return named;
}

// The axis on which the segments are stitched and searched.
struct FirstAxis {
  FoundAxis found;
  ModelSettings model;
  bool lacks_electron = false;
  std::optional<Polarity> polarity_of_calibrants;
};

bool any_shows_exchange(std::span<const SegmentPeaks> segments) {
  const SegmentPeaks& fullest =
      *std::max_element(segments.begin(), segments.end(),
                        [](const auto& a, const auto& b) { return a.peaks.size() < b.peaks.size(); });
  return !fullest.peaks.empty() && shows_exchange(fullest.peaks, PeakIndex{fullest.peaks});
}

CalibrationAccuracy accuracy_of(const MassAxis& axis, const Request& request) {
  if (axis.has_calibrants())
    return {kOwnScatterShare * axis.usual_scatter_ppm(), kSharedScatterShare * axis.usual_scatter_ppm()};
  // Without calibrants, a tolerance from the user is the only word on how good the calibration is.
  const std::optional<double> tolerance_ppm = tolerance_ppm_of(request.chemistry, request.preset);
  return tolerance_ppm ? CalibrationAccuracy{.shared_ppm = *tolerance_ppm / 3} : kUnknownCalibration;
}

FirstAxis calibrate(std::span<const SegmentPeaks> segments, const Request& request,
                    std::optional<Polarity> stated, const KnownIons& calibrants, bool is_exchanged,
                    const Backend& backend) {
  FirstAxis first{{measured_axis(segments)}};
  PriorSettings& expected = first.model.prior;
  expected.named = foreign_elements(request.chemistry);
  expected.most_deuterium = is_exchanged ? kMostExchangedHydrogen : 0;
  const Polarity usual = stated.value_or(usual_polarity(request.preset));
  for (const Polarity polarity : {usual, opposite(usual)}) {
    if (!calibrants.contains(polarity) || polarity != stated.value_or(polarity)) continue;
    if (std::optional<FoundAxis> found = calibrate_on_list(segments, calibrants.at(polarity)))
      return {std::move(*found), first.model, false, polarity};
  }
  Warnings& warnings = first.found.warnings;
  if (request.calibrants) {
    warnings.push_back(
        {WarningCode::kCalibrantsNotFound,
         *request.calibrants +
             ": too few of its ions are in the spectrum, so the sample's own series are used instead"});
  }
  if (std::optional<FoundAxis> series = calibrate_on_series(segments, expected, backend)) {
    first.found.axis = std::move(series->axis);
    first.lacks_electron = true;
    if (request.recalibrate) add_warnings(warnings, series->warnings);
    for (float& share : expected.kind_shares) share *= 1 - kWinningKindShare;
    expected.kind_shares[static_cast<std::size_t>(series->kind)] += kWinningKindShare;
  } else if (request.recalibrate) {
    warnings.push_back({WarningCode::kNotRecalibrated,
                        "too few peaks are in CH2 or H2 series to recalibrate; m/z values keep the "
                        "instrument's calibration. "
                        "Give --calibrants if you know some of the ions"});
  }
  return first;
}

// The windows of one file are of one sample, whatever they show.
bool may_be_several_samples(std::span<const SegmentPeaks> segments, const Request& request) {
  const bool are_transients = segments.front().peaks.front().frequency_hz > 0;
  const bool are_several_files =
      request.inputs.size() > 1 || (request.inputs.size() == 1 && is_directory(request.inputs.front()));
  return request.read.checks_agreement && (are_transients || are_several_files);
}

// A calibration that is off by the difference of H2 and D turns each rung of a ladder into the next. With
// too little deuterium the lowest rung has no formula. With too much, nothing is lost by taking some away.
Interpretation at_foot_of_ladders(Interpretation best,
                                  const std::function<FirstPass(const MassAxis&)>& first_pass_on) {
  constexpr double kClearChange = 0.03;
  constexpr int kMostRungs = 3;
  const double rung_da = kHydrogenDa - kIsotopes[kDeuterium].shift_da;
  for (const int direction : {1, -1}) {
    for (int rungs = 0; rungs < kMostRungs; ++rungs) {
      Interpretation shifted{best.axis, best.polarity, best.accuracy};
      shifted.axis.trial_shift_da -= direction * rung_da;
      shifted.first_pass = first_pass_on(shifted.axis);
      if (shifted.first_pass.plausibility <= (1 + direction * kClearChange) * best.first_pass.plausibility)
        break;
      best = std::move(shifted);
    }
    if (best.axis.trial_shift_da != 0) break;
  }
  return best;
}

// The first pass has run on calibrated values, and shows how wrong the measured ones are.
Interpretation as_measured(Interpretation own, std::span<const Peak> peaks, Warnings& warnings) {
  constexpr double kNegligiblePpm = 0.05;
  const double bias_ppm = root_mean_square(values_of(own.first_pass.ions, [&](const FirstPassIon& ion) {
    const Peak& peak = peaks[ion.peak];
    return ppm_above(peak.measured_mz,
                     own.axis.mz(static_cast<std::size_t>(peak.segment), peak.measured_mz, peak.sn));
  }));
  const double scatter_ppm = own.axis.usual_scatter_ppm();
  if (bias_ppm > 2 * scatter_ppm + kNegligiblePpm) {
    warnings.push_back(
        {WarningCode::kUncorrectedError,
         fmt::format("the m/z values seem {:.2f} ppm off, which makes formulas unsure or wrong; without "
                     "--no-recalibrate, {:.2f} ppm would remain",
                     bias_ppm, scatter_ppm)});
  }
  own.accuracy.shared_ppm = in_quadrature(own.accuracy.shared_ppm, bias_ppm);
  own.first_pass.learned.spreads = {};
  for (MassAxis::Segment& segment : own.axis.segments) segment.calibration.reset();
  return own;
}

struct Interpreted {
  Interpretation interpretation;
  PolarityVerdict verdict;
};

Interpreted interpret(std::span<const Peak> peaks, const FirstAxis& first, const Request& request,
                      const Constraints& constraints, const Backend& backend) {
  const std::optional<Polarity> stated = stated_polarity(request, constraints);
  Interpretation own{first.found.axis, {}, first.model.accuracy};
  PolarityVerdict verdict{stated.value_or(usual_polarity(request.preset)),
                          stated ? Certainty::kSure : Certainty::kOpen};
  if (first.polarity_of_calibrants) {
    verdict = {*first.polarity_of_calibrants, Certainty::kSure, stated ? "" : "as the calibrants are"};
    if (request.assign && !peaks.empty())
      own.first_pass = assign_first_pass(peaks, verdict.polarity, first.model, backend);
  } else if (first.lacks_electron && !peaks.empty()) {
    own.first_pass = assign_first_pass(peaks, std::nullopt, first.model, backend);
    if (first.model.prior.most_deuterium > 0) {
      own = at_foot_of_ladders(std::move(own), [&](const MassAxis& axis) {
        return assign_first_pass(calibrated({peaks.begin(), peaks.end()}, axis), std::nullopt, first.model,
                                 backend);
      });
    }
    verdict = judge_polarity({polarity_log_odds_from_masses(peaks, own.first_pass),
                              polarity_log_odds_from_chemistry(own.first_pass)},
                             request, constraints);
    own.axis = calibrate_on_first_pass(std::move(own.axis), own.first_pass, verdict.polarity, peaks);
    if (!request.recalibrate) own = as_measured(std::move(own), peaks, verdict.warnings);
  } else if (request.assign && !peaks.empty()) {
    FirstPass positive = assign_first_pass(peaks, Polarity::kPositive, first.model, backend);
    FirstPass negative = assign_first_pass(peaks, Polarity::kNegative, first.model, backend);
    // The peaks share one unknown error of calibration, so they are far from independent.
    const double log_odds = (positive.log_evidence - negative.log_evidence) /
                            std::sqrt(static_cast<double>(
                                std::max({positive.ions.size(), negative.ions.size(), std::size_t{1}})));
    // Without a calibration, an error that mimics the electrons cannot be ruled out.
    verdict = judge_polarity({std::clamp(log_odds, -kSuspectLogOdds, kSuspectLogOdds),
                              polarity_log_odds_from_chemistry(log_odds > 0 ? positive : negative) / 2},
                             request, constraints);
    own.first_pass = std::move(verdict.polarity == Polarity::kPositive ? positive : negative);
  }
  own.polarity = verdict.polarity;
  own.weight = verdict.is_refuted ? 0 : 1;
  return {std::move(own), std::move(verdict)};
}

}  // namespace

Identification identify(std::vector<SegmentPeaks> segments, const Request& request,
                        const Constraints& constraints, const KnownIons& calibrants, const Backend& backend,
                        const std::function<void(std::string_view)>& begin_stage) {
  Identification found;
  if (request.polarity && constraints.polarity && request.polarity != constraints.polarity) {
    found.warnings.push_back({WarningCode::kPolarityOverridden,
                              fmt::format("the input records {} ions, and --polarity overrides that",
                                          name_of(*constraints.polarity))});
  }
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    for (Peak& peak : segments[s].peaks) {
      peak.measured_mz = peak.mz;
      peak.segment = static_cast<std::int32_t>(s);
    }
  });
  const bool needs_first_pass = request.recalibrate || request.assign;
  FirstAxis first{{measured_axis(segments)}};
  if (needs_first_pass) {
    begin_stage("calibration");
    found.traits.shows_exchange = any_shows_exchange(segments);
    first = calibrate(segments, request, stated_polarity(request, constraints), calibrants,
                      found.traits.shows_exchange || request.preset == Preset::kHdx, backend);
  }
  first.model.accuracy = accuracy_of(first.found.axis, request);
  first.model.is_deisotoped = is_deisotoped(request);
  found.traits.is_calibrated = first.found.axis.has_calibrants();
  add_warnings(found.warnings, first.found.warnings);

  begin_stage("stitching");
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    segments[s].peaks = calibrated(std::move(segments[s].peaks), first.found.axis);
  });
  StitchedSpectrum spectrum = may_be_several_samples(segments, request)
                                  ? stitch_one_sample(segments, found.warnings)
                                  : stitch(segments, found.warnings);
  segments.clear();
  found.peaks = std::move(spectrum.peaks);
  found.placements = std::move(spectrum.placements);

  if (needs_first_pass) begin_stage("survey");
  auto [interpretation, verdict] = interpret(found.peaks, first, request, constraints, backend);
  found.none_of_these = 1 - interpretation.weight;
  found.ranked.push_back(std::move(interpretation));
  found.polarity_certainty = verdict.certainty;
  found.polarity_reason = verdict.reason;
  add_warnings(found.warnings, verdict.warnings);
  return found;
}

std::vector<Peak> with_learned_errors(std::vector<Peak> calibrated_peaks,
                                      const Interpretation& interpretation) {
  const std::vector<NominalError> errors = nominal_errors(calibrated_peaks, interpretation.accuracy);
  for (std::size_t i = 0; i < errors.size(); ++i)
    calibrated_peaks[i].sigma_ppm = errors[i].sigma_ppm(interpretation.first_pass.learned.spreads);
  return calibrated_peaks;
}

}  // namespace icrx
