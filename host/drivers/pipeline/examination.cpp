#include "host/drivers/pipeline/examination.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/science/calibration/recalibration.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/stitching/agreement.hpp"
#include "host/science/survey/final_calibration.hpp"
#include "host/science/survey/polarity_evidence.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Natural logarithms of odds. Below the first, a chosen polarity gets a warning. A stated one gets a warning
// if the odds against it pass the second, and no formulas if they pass the third.
constexpr double kSureLogOdds = 3;
constexpr double kSuspectLogOdds = 5;
constexpr double kRefutedLogOdds = 9;
constexpr double kLogOddsOfHint = 1;  // from a named preset, or from a header that is often wrong

// Of the lists that icrx cannot calibrate, half are taken to be calibrated on their own ions already. The
// others have an external calibration, which is good to about 1 ppm.
constexpr CalibrationAccuracy kUnknownCalibration{.shared_ppm = 0.25, .outlier_share = 0.5};
// The parts of the calibrants' scatter that are taken to be a peak's own, and shared with its isotopologues.
constexpr double kOwnScatterShare = 0.7;
constexpr double kSharedScatterShare = 0.5;

constexpr int kMostExchangedHydrogen = 14;
// The survey gives this share to the kind that won the vote, and the rest to the usual kinds.
constexpr float kElectedKindShare = 0.9F;

double sign_of(Polarity polarity) { return polarity == Polarity::kPositive ? 1 : -1; }

// Only elements that icrx would never choose may reach the survey, or the recorded settings would not repeat
// it.
Composition foreign_elements(const ChemistrySettings& chemistry) {
  Composition named = chemistry.elements ? parse_element_limits(*chemistry.elements).max : Composition{};
  for (const IonType& ion : chemistry.ions ? parse_ions(*chemistry.ions) : std::vector<IonType>{})
    named = add_atoms(named, ion.adduct);
  for (std::size_t e = 0; e < named.size(); ++e) named[e] = !is_surveyed_element(e) && named[e] > 0 ? 1 : 0;
  return named;
}

class Examiner {
 public:
  Examiner(std::vector<SegmentPeaks> segments, const ExaminationInput& input, const Backend& backend,
           RunResult& result)
      : segments_(std::move(segments)),
        input_(input),
        settings_(input.settings),
        backend_(backend),
        result_(result) {
    for (SegmentPeaks& segment : segments_) {
      laws_.push_back(segment.law);
      for (Peak& peak : segment.peaks) peak.measured_mz = peak.mz;
    }
    found_.polarity = input.stated_polarity.value_or(usual_polarity(settings_.preset));
    if (input.stated_polarity) result_.polarity_certainty = Certainty::kSure;
    // Without calibrants, a tolerance from the user is the only word on how good the calibration is.
    const std::optional<double> tolerance_ppm = tolerance_ppm_of(settings_);
    found_.accuracy =
        tolerance_ppm ? CalibrationAccuracy{.shared_ppm = *tolerance_ppm / 3} : kUnknownCalibration;
  }

  Examination run(StageClock& clock) {
    const bool needs_survey = settings_.recalibrate || settings_.assign;
    if (needs_survey) {
      clock.begin("calibration");
      calibrate();
    }
    clock.begin("stitching");
    // A correction that depends on height can make close neighbours change places.
    for (SegmentPeaks& segment : segments_) sort_by_mz(segment.peaks);
    refuse_different_samples([&](std::size_t s) { return why_not_windows(segments_[s - 1], segments_[s]); });
    StitchedSpectrum spectrum = stitch(segments_, result_.warnings);
    refuse_different_samples([&](std::size_t s) {
      const auto lost = why_not_replaced(segments_[s - 1], segments_[s], spectrum.placements[s].kept);
      return lost ? lost : why_not_replaced(segments_[s], segments_[s - 1], spectrum.placements[s - 1].kept);
    });
    segments_.clear();
    result_.peaks = std::move(spectrum.peaks);
    if (needs_survey && !result_.peaks.empty()) {
      clock.begin("survey");
      survey();
    }
    for (std::size_t s = 0; s < result_.segments.size(); ++s) {
      result_.segments[s].placement = spectrum.placements[s];
      if (settings_.recalibrate && !calibrations_.empty()) result_.segments[s].calibration = calibrations_[s];
    }
    return std::move(found_);
  }

 private:
  // The windows of one file are of one sample, whatever they show.
  void refuse_different_samples(
      const std::function<std::optional<std::string>(std::size_t)>& why_not_with_previous) const {
    const std::vector<std::filesystem::path>& inputs = settings_.inputs;
    if (!settings_.read.checks_agreement) return;
    if ((inputs.empty() || (inputs.size() == 1 && !is_directory(inputs.front()))) &&
        !result_.segments.front().transient)
      return;
    std::vector<std::optional<std::string>> reasons(segments_.size());
    for_each_in_parallel(segments_.size() - 1,
                         [&](std::size_t s) { reasons[s + 1] = why_not_with_previous(s + 1); });
    for (std::size_t s = 1; s < segments_.size(); ++s) {
      if (const std::optional<std::string>& reason = reasons[s]) {
        throw SeveralSamples(segments_[s].name, fmt::format("it and {} are not two windows on one sample: {}",
                                                            segments_[s - 1].name, *reason));
      }
    }
  }

  void calibrate() {
    const SegmentPeaks& fullest =
        *std::max_element(segments_.begin(), segments_.end(),
                          [](const auto& a, const auto& b) { return a.peaks.size() < b.peaks.size(); });
    found_.traits.shows_exchange =
        !fullest.peaks.empty() && shows_exchange(fullest.peaks, PeakIndex{fullest.peaks});
    expected_.named = foreign_elements(settings_.chemistry);
    const bool is_exchanged = found_.traits.shows_exchange || settings_.preset == Preset::kHdx;
    expected_.most_deuterium = is_exchanged ? kMostExchangedHydrogen : 0;
    if (settings_.calibrants) calibrate_on_list();
    Warnings unheeded;
    if (calibrations_.empty()) {
      if (auto series = calibrate_on_series(segments_, expected_, backend_,
                                            settings_.recalibrate ? result_.warnings : unheeded)) {
        calibrations_ = std::move(series->segments);
        lacks_electron_ = true;
        for (float& share : expected_.kind_shares) share *= 1 - kElectedKindShare;
        expected_.kind_shares[static_cast<std::size_t>(series->kind)] += kElectedKindShare;
      }
    }
    found_.traits.is_calibrated = !calibrations_.empty();
    if (!calibrations_.empty()) {
      const double scatter_ppm = usual_scatter_ppm(calibrations_);
      found_.accuracy = {kOwnScatterShare * scatter_ppm, kSharedScatterShare * scatter_ppm};
    } else if (settings_.recalibrate) {
      result_.warnings.push_back({WarningCode::kNotRecalibrated, kNotRecalibrated});
    }
  }

  void calibrate_on_list() {
    for (const Polarity polarity : {found_.polarity, opposite(found_.polarity)}) {
      if (!input_.calibrants_mz.contains(polarity)) continue;
      if (auto calibrations =
              recalibrate_on_list(segments_, input_.calibrants_mz.at(polarity), result_.warnings)) {
        calibrations_ = std::move(*calibrations);
        found_.polarity = polarity;
        result_.polarity_certainty = Certainty::kSure;
        if (!input_.stated_polarity) found_.polarity_reason = "as the calibrants are";
        return;
      }
    }
    result_.warnings.push_back(
        {WarningCode::kCalibrantsNotFound,
         *settings_.calibrants +
             ": too few of its ions are in the spectrum, so the sample's own series are used instead"});
  }

  [[nodiscard]] ChemistrySurvey survey_as(std::optional<Polarity> polarity) const {
    return survey_sample(result_.peaks, polarity, {expected_, found_.accuracy, is_deisotoped(settings_)},
                         backend_);
  }

  void shift_all_masses(double da) {
    for (Peak& peak : result_.peaks) peak.mz += da;
    for (SegmentCalibration& calibration : calibrations_) calibration.curve.add_mass(da);
  }

  // A calibration that is off by the difference of H2 and D turns each rung of a ladder into the next. With
  // too little deuterium the lowest rung has no formula. With too much, nothing is lost by taking some away.
  void find_foot_of_ladders() {
    constexpr double kClearChange = 0.03;
    constexpr int kMostRungs = 3;
    const double rung_da = kHydrogenDa - kIsotopes[kDeuterium].shift_da;
    for (const int direction : {1, -1}) {
      for (int rungs = 0; rungs < kMostRungs; ++rungs) {
        shift_all_masses(-direction * rung_da);
        ChemistrySurvey shifted = survey_as(std::nullopt);
        if (shifted.plausibility <= (1 + direction * kClearChange) * found_.survey.plausibility) {
          shift_all_masses(direction * rung_da);
          if (rungs > 0) return;
          break;
        }
        found_.survey = std::move(shifted);
      }
    }
  }

  void survey() {
    if (lacks_electron_) {
      found_.survey = survey_as(std::nullopt);
      if (expected_.most_deuterium > 0) find_foot_of_ladders();
      settle_polarity(polarity_log_odds_from_masses(result_.peaks, found_.survey),
                      polarity_log_odds_from_chemistry(found_.survey));
      calibrate_on_survey(found_.survey, found_.polarity, laws_, calibrations_, result_.peaks);
      if (!settings_.recalibrate) keep_measured_mz();
      restore_order();
    } else if (!calibrations_.empty() || !settings_.assign) {
      if (settings_.assign) found_.survey = survey_as(found_.polarity);
    } else {
      ChemistrySurvey positive = survey_as(Polarity::kPositive);
      ChemistrySurvey negative = survey_as(Polarity::kNegative);
      // The peaks share one unknown error of calibration, so they are far from independent.
      const double log_odds = (positive.log_evidence - negative.log_evidence) /
                              std::sqrt(static_cast<double>(
                                  std::max({positive.ions.size(), negative.ions.size(), std::size_t{1}})));
      // Without a calibration, an error that mimics the electrons cannot be ruled out.
      settle_polarity(std::clamp(log_odds, -kSuspectLogOdds, kSuspectLogOdds),
                      polarity_log_odds_from_chemistry(log_odds > 0 ? positive : negative) / 2);
      found_.survey = std::move(found_.polarity == Polarity::kPositive ? positive : negative);
    }
  }

  void settle_polarity(double from_masses, double from_chemistry) {
    double log_odds = from_masses + from_chemistry;
    if (input_.stated_polarity) return check_stated_polarity(-sign_of(found_.polarity) * log_odds);
    if (settings_.preset != Preset::kAuto)
      log_odds += kLogOddsOfHint * sign_of(usual_polarity(settings_.preset));
    if (input_.doubtful_polarity) log_odds += kLogOddsOfHint * sign_of(*input_.doubtful_polarity);
    found_.polarity = log_odds >= 0 ? Polarity::kPositive : Polarity::kNegative;
    if (std::abs(log_odds) >= kSureLogOdds)
      result_.polarity_certainty =
          std::abs(log_odds) >= kRefutedLogOdds ? Certainty::kSure : Certainty::kLikely;
    const double sign = sign_of(found_.polarity);
    found_.polarity_reason = sign * from_masses > sign * from_chemistry
                                 ? "from the mass of the electron in their errors"
                                 : "from their classes and adducts";
    if (std::abs(log_odds) < kSureLogOdds && settings_.assign) {
      result_.warnings.push_back(
          {WarningCode::kOpenPolarity,
           fmt::format("the peaks do not settle the polarity, and are read as {} ions. If they are {}, every "
                       "formula is wrong; give --polarity",
                       name_of(found_.polarity), name_of(opposite(found_.polarity)))});
    }
  }

  void check_stated_polarity(double log_odds_against) {
    if (log_odds_against < kSuspectLogOdds) return;
    found_.polarity_is_refuted = log_odds_against >= kRefutedLogOdds;
    result_.warnings.push_back(
        {WarningCode::kContradictedPolarity,
         fmt::format(
             "the peaks fit {0} ions {1}better than {2} ones, which differ by the mass of two electrons. "
             "{3}; "
             "give --polarity {0}",
             name_of(opposite(found_.polarity)), found_.polarity_is_refuted ? "far " : "",
             name_of(found_.polarity),
             found_.polarity_is_refuted ? "Nothing is assigned" : "If they are, every formula is wrong")});
  }

  // The survey has run on calibrated values, and shows how wrong the measured ones are.
  void keep_measured_mz() {
    constexpr double kNegligiblePpm = 0.05;
    const double bias_ppm = root_mean_square(values_of(found_.survey.ions, [&](const SurveyedIon& ion) {
      return ppm_above(result_.peaks[ion.peak].measured_mz, result_.peaks[ion.peak].mz);
    }));
    const double scatter_ppm = usual_scatter_ppm(calibrations_);
    if (bias_ppm > 2 * scatter_ppm + kNegligiblePpm) {
      result_.warnings.push_back(
          {WarningCode::kUncorrectedError,
           fmt::format("the m/z values seem {:.2f} ppm off, which makes formulas unsure or wrong; without "
                       "--no-recalibrate, {:.2f} ppm would remain",
                       bias_ppm, scatter_ppm)});
    }
    found_.accuracy.shared_ppm = in_quadrature(found_.accuracy.shared_ppm, bias_ppm);
    found_.survey.learned.spreads = {};
    for (Peak& peak : result_.peaks) {
      peak.mz = peak.measured_mz;
      peak.flags &= static_cast<std::uint16_t>(~kExtrapolated);
    }
  }

  // Segments move against each other, so peaks at a seam can change places.
  void restore_order() {
    std::vector<Peak>& peaks = result_.peaks;
    if (is_sorted_by_mz(peaks)) return;
    std::vector<std::size_t> places(peaks.size());
    const std::vector<std::size_t> order = order_by(peaks, [](const Peak& peak) { return peak.mz; });
    for (std::size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
    for (SurveyedIon& ion : found_.survey.ions) ion.peak = places[ion.peak];
    sort_by_mz(peaks);
  }

  std::vector<SegmentPeaks> segments_;
  const ExaminationInput& input_;
  const Settings& settings_;
  const Backend& backend_;
  RunResult& result_;
  std::vector<MassLaw> laws_;
  std::vector<SegmentCalibration> calibrations_;  // none if the peaks are as measured
  bool lacks_electron_ = false;
  PriorSettings expected_;
  Examination found_;
};

}  // namespace

Examination examine(std::vector<SegmentPeaks> segments, const ExaminationInput& input, const Backend& backend,
                    StageClock& clock, RunResult& result) {
  return Examiner{std::move(segments), input, backend, result}.run(clock);
}

}  // namespace icrx
