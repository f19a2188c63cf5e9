#include "host/science/identify/identify.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/science/calibration/recalibration.hpp"
#include "host/science/calibration/repeat_units.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "host/science/first_pass/final_calibration.hpp"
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
// The first pass gives this share to the kind that won a continuum's vote, and the rest to the usual kinds.
constexpr float kWinningKindShare = 0.9F;
constexpr float kWinningListShare = 0.7F;

// Only elements that icrx would never choose may reach the first pass, or the recorded settings would not
// repeat it.
Composition foreign_elements(const ChemistrySettings& chemistry) {
  Composition named = chemistry.elements ? parse_element_limits(*chemistry.elements).max : Composition{};
  for (const IonType& ion : chemistry.ions ? parse_ions(*chemistry.ions) : std::vector<IonType>{})
    named = add_atoms(named, ion.adduct);
  for (std::size_t e = 0; e < named.size(); ++e) named[e] = !is_first_pass_element(e) && named[e] > 0 ? 1 : 0;
  return named;
}

// Beyond the usual kinds, a sample that is no continuum may be chains of its own units, or whatever its
// limits say.
void expect_other_compounds(std::span<const SegmentPeaks> segments, const Request& request,
                            PriorSettings& expected) {
  constexpr std::size_t kMostStatedClasses = 20'000;

  constexpr float kOtherEndGroupsShare = 0.4F;
  const std::vector<Peak> tall = tallest_of_all(segments);
  expected.repeat_units = find_repeat_units(tall);
  auto chains = std::make_shared<ListedIons>();

  for (const Composition& unit : expected.repeat_units) {
    if (unit[kFluorine] == 0) chains->add(SampleKind::kPolymers, chains_of(unit, 2 * tall.back().mz));
  }
  // The series are there, and only their end groups are in question.
  chains->keep_series(
      [&](double mz) {
        return std::abs(ppm_above(tall[nearest_peak(tall, mz)].mz, mz)) < OffsetGrid::kUsualReachPpm;
      },
      kRunLength);
  chains->finish(kOtherEndGroupsShare);
  expected.lists = {std::move(chains)};
  if (has_loose_limits(request.chemistry)) return;
  IonClassSet stated;
  for (const Polarity polarity : {Polarity::kPositive, Polarity::kNegative}) {
    const SearchSpace space = preset_chemistry(request.chemistry, request.preset, polarity).space;
    if (space.ions.empty()) continue;
    check_search_space(space);
    const IonClassSet own = classes_within(space);
    for (const IonClass& ion_class : own.ion_classes()) stated.add(ion_class);
  }
  if (stated.ion_classes().size() > kMostStatedClasses) return;
  expected.stated_classes = stated.ion_classes();
}

// The axis on which the segments are stitched and searched.
struct FirstAxis {
  FoundAxis found;
  ModelSettings model;
  std::optional<Polarity> polarity_of_calibrants;
  std::vector<RivalAxis> rivals;  // this one first
};

bool any_shows_exchange(std::span<const SegmentPeaks> segments) {
  const SegmentPeaks& fullest =
      *std::max_element(segments.begin(), segments.end(),
                        [](const auto& a, const auto& b) { return a.peaks.size() < b.peaks.size(); });
  return !fullest.peaks.empty() && shows_exchange(fullest.peaks, PeakIndex{fullest.peaks});
}

CalibrationAccuracy accuracy_of(const MassAxis& axis, const Request& request, std::span<const Peak> peaks) {
  if (axis.has_calibrants())
    return {kOwnScatterShare * axis.usual_scatter_ppm(), kSharedScatterShare * axis.usual_scatter_ppm()};
  // Without calibrants, a tolerance from the user is the only word on how good the calibration is.
  const std::optional<double> tolerance_ppm = tolerance_ppm_of(request.chemistry, request.preset);
  if (tolerance_ppm) return {.shared_ppm = *tolerance_ppm / 3};
  // An instrument that resolves less is also less well calibrated.
  constexpr double kErrorPerWidth = 0.1;
  CalibrationAccuracy accuracy = kUnknownCalibration;
  const double width_ppm = median(
      values_of(peaks, [](const Peak& peak) { return (peak.flags & kNoWidth) != 0 ? 0 : peak.fwhm_ppm(); }));
  accuracy.shared_ppm = std::max(accuracy.shared_ppm, kErrorPerWidth * width_ppm);
  return accuracy;
}

void put_on(const MassAxis& axis, std::vector<SegmentPeaks>& segments) {
  for_each_in_parallel(segments.size(), [&](std::size_t s) {
    segments[s].peaks = calibrated(std::move(segments[s].peaks), axis);
  });
}

MassAxis axis_of(const CorrectionCurve& scale, std::span<const SegmentPeaks> segments) {
  MassAxis axis = measured_axis(segments);
  for (MassAxis::Segment& own : axis.segments)
    own = {own.law, SegmentCalibration{.curve = scale}, {0, INFINITY}};
  return axis;
}

// `segments` are on the scale of `spacings`.
FirstAxis calibrate(std::span<const SegmentPeaks> segments, const Spacings& spacings, const Request& request,
                    const Constraints& constraints, const KnownIons& calibrants, bool is_exchanged,
                    bool is_smooth, const Backend& backend) {
  const std::optional<Polarity> stated = stated_polarity(request, constraints);
  FirstAxis first{{measured_axis(segments)}};
  PriorSettings& expected = first.model.prior;
  expected.named = foreign_elements(request.chemistry);
  expected.most_deuterium = is_exchanged ? kMostExchangedHydrogen : 0;

  if (!is_smooth) expect_other_compounds(segments, request, expected);
  const Polarity usual = stated.value_or(usual_polarity(request.preset));
  for (const Polarity polarity : {usual, opposite(usual)}) {
    if (!calibrants.contains(polarity) || polarity != stated.value_or(polarity)) continue;
    if (std::optional<FoundAxis> found = calibrate_on_list(segments, calibrants.at(polarity)))
      return {std::move(*found), first.model, polarity};
  }
  Warnings& warnings = first.found.warnings;
  if (request.calibrants) {
    warnings.push_back(
        {WarningCode::kCalibrantsNotFound,
         *request.calibrants +
             ": too few of its ions are in the spectrum, so the sample's own series are used instead"});
  }
  SeriesCalibration series =
      calibrate_on_series(segments, spacings, expected, is_smooth, beliefs_of(request, constraints), backend);
  first.rivals = series.best ? std::move(series.rivals) : beside_measured_axis(series, spacings);
  if (series.best) {
    first.found.axis = std::move(series.best->axis);
    if (request.recalibrate) add_warnings(warnings, series.best->warnings);
    const RivalAxis& best = first.rivals.front();
    if (best.common_adduct) expected.shown_odds[*best.common_adduct] = 1;
    const float winning_share = series.is_continuum && is_continuum(best.kind)
                                    ? kWinningKindShare
                                    : (best.kind >= SampleKind::kFluorinated ? kWinningListShare : 0);
    for (float& share : expected.kind_shares) share *= 1 - winning_share;
    expected.kind_shares[static_cast<std::size_t>(best.kind)] += winning_share;
  } else if (request.recalibrate) {
    warnings.push_back({WarningCode::kNotRecalibrated,
                        "too few peaks are in series, or fit a formula, to recalibrate; m/z values keep the "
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

// The first pass has run on calibrated values, and shows how wrong the measured ones are.
void keep_as_measured(Identification& own, const Request& request) {
  constexpr double kNegligiblePpm = 0.05;
  const double bias_ppm = root_mean_square(values_of(own.first_pass.ions, [&](const FirstPassIon& ion) {
    const Peak& peak = own.peaks[ion.peak];
    return ppm_above(peak.measured_mz,
                     own.axis.mz(static_cast<std::size_t>(peak.segment), peak.measured_mz, peak.sn));
  }));
  const double scatter_ppm = own.axis.usual_scatter_ppm();
  // The right formulas would be beyond the widest tolerance, and others within it.
  constexpr double kMostBiasPpm = 10;
  const bool is_hopeless = bias_ppm > std::max(kMostBiasPpm, request.chemistry.tolerance_ppm.value_or(0));
  if (is_hopeless) own.verdict.ranked.insert(own.verdict.ranked.begin(), {own.polarity(), 0});
  if (is_hopeless || bias_ppm > 2 * scatter_ppm + kNegligiblePpm) {
    own.warnings.push_back(
        {WarningCode::kUncorrectedError,
         fmt::format(
             "the m/z values seem {:.2f} ppm off, {}; without --no-recalibrate, {:.2f} ppm would remain",
             bias_ppm, is_hopeless ? "so nothing is assigned" : "which makes formulas unsure or wrong",
             scatter_ppm)});
  }
  own.accuracy.shared_ppm = in_quadrature(own.accuracy.shared_ppm, bias_ppm);
  own.first_pass.learned.spreads = {};
  for (MassAxis::Segment& segment : own.axis.segments) segment.calibration.reset();
}

// Adds the first pass, the verdict and the final axis to the stitched peaks.
Identification interpret(Identification own, FirstAxis first, const Request& request,
                         const Constraints& constraints, const Backend& backend) {
  const std::span<const Peak> peaks = own.peaks;
  own.axis = std::move(first.found.axis);
  own.accuracy = first.model.accuracy;
  if (first.rivals.empty()) first.rivals = {{.weight = 1}};
  if (const std::optional<Polarity> polarity = first.polarity_of_calibrants) {
    own.verdict = {{{*polarity}},
                   Certainty::kSure,
                   stated_polarity(request, constraints) ? "" : "as the calibrants are"};
    if (request.assign && !peaks.empty())
      own.first_pass = assign_first_pass(peaks, polarity, first.model, backend);
  } else if (own.axis.has_calibrants() && !peaks.empty()) {
    own.first_pass = assign_first_pass(peaks, std::nullopt, first.model, backend);
    own.verdict =
        weigh_interpretations(first.rivals,
                              {cation_log_odds_from_masses(peaks, own.first_pass, !request.recalibrate),
                               cation_log_odds_from_chemistry(own.first_pass)},
                              request, constraints);
    own.axis = calibrate_on_first_pass(std::move(own.axis), own.first_pass, own.polarity(), peaks);
    if (!request.recalibrate) keep_as_measured(own, request);
  } else if (request.assign && !peaks.empty()) {
    FirstPass positive = assign_first_pass(peaks, Polarity::kPositive, first.model, backend);
    FirstPass negative = assign_first_pass(peaks, Polarity::kNegative, first.model, backend);
    // The peaks share one unknown error of calibration, so they are far from independent.
    const double log_odds = (positive.log_evidence - negative.log_evidence) /
                            std::sqrt(static_cast<double>(
                                std::max({positive.ions.size(), negative.ions.size(), std::size_t{1}})));
    // Without a calibration, an error that mimics the electrons cannot be ruled out.
    constexpr double kMostLogOdds = 3;
    own.verdict =
        weigh_interpretations(first.rivals,
                              {std::clamp(log_odds, -kMostLogOdds, kMostLogOdds),
                               cation_log_odds_from_chemistry(log_odds > 0 ? positive : negative) / 2},
                              request, constraints);
    own.first_pass = std::move(own.polarity() == Polarity::kPositive ? positive : negative);
  } else {
    own.verdict = weigh_interpretations(first.rivals, {}, request, constraints);
    own.verdict.polarity_reason.clear();
  }
  // Another warning has then said it all.
  const bool is_said =
      (!own.verdict.is_convincing() && has_warning(own.warnings, WarningCode::kUncorrectedError)) ||
      (!request.assign && !own.traits.is_calibrated);
  if (!is_said) add_warnings(own.warnings, doubts_about(own.verdict, request));
  return own;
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
    Spacings spacings{segments};
    if (const std::optional<CorrectionCurve>& scale = spacings.scale())
      put_on(axis_of(*scale, segments), segments);
    const bool is_smooth = is_smooth_continuum(segments);
    if (!is_smooth && spacings.is_too_coarse()) {
      spacings.forget_scale();
      put_on(measured_axis(segments), segments);
    }
    found.traits.shows_exchange = any_shows_exchange(segments);
    first = calibrate(segments, spacings, request, constraints, calibrants,
                      found.traits.shows_exchange || request.preset == Preset::kHdx, is_smooth, backend);
  }
  first.model.accuracy = accuracy_of(first.found.axis, request, segments[segments.size() / 2].peaks);
  first.model.is_deisotoped = is_deisotoped(request);
  found.traits.is_calibrated = first.found.axis.has_calibrants();
  add_warnings(found.warnings, first.found.warnings);

  begin_stage("stitching");
  put_on(first.found.axis, segments);
  StitchedSpectrum spectrum = constraints.is_stitched ? join_stitched(segments)
                              : may_be_several_samples(segments, request)
                                  ? stitch_one_sample(segments, found.warnings)
                                  : stitch(segments, found.warnings);
  segments.clear();
  found.peaks = std::move(spectrum.peaks);
  found.placements = std::move(spectrum.placements);

  if (needs_first_pass) begin_stage("survey");
  return interpret(std::move(found), std::move(first), request, constraints, backend);
}

std::vector<Peak> with_learned_errors(std::vector<Peak> calibrated_peaks, const Identification& found) {
  const std::vector<NominalError> errors = nominal_errors(calibrated_peaks, found.accuracy);
  for (std::size_t i = 0; i < errors.size(); ++i)
    calibrated_peaks[i].sigma_ppm = errors[i].sigma_ppm(found.first_pass.learned.spreads);
  return calibrated_peaks;
}

}  // namespace icrx
