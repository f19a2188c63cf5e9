#include "io/transients/bruker_method.hpp"

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "host/base/limits.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

constexpr double kUsualSweepStepHz = 625;
constexpr double kDefaultHighestMz = 10000;

void require(bool holds, const BrukerParameters& parameters, std::string_view name, std::string_view rule) {
  if (holds) return;
  throw InputError(parameters.file(),
                   fmt::format("{} is {:.40}, but must be {}", name, parameters.text(name), rule),
                   "check the method file and the options that replace its constants");
}

MassLaw law_of(const BrukerParameters& parameters, Warnings& warnings) {
  const double ml1 = parameters.required("ML1");
  const double ml2 = parameters.required("ML2");
  require(ml1 > 1e5 && ml1 < 1e11, parameters, "ML1", "between 1e5 and 1e11");
  require(std::abs(ml2) < 1e-5 * ml1, parameters, "ML2", "a small shift in hertz");
  if (const auto ledford_b = parameters.number("Ledford_B")) {
    require(std::abs(*ledford_b) < 1e3 * ml1, parameters, "Ledford_B", "a small correction");
    return MassLaw::ledford(ml1, *ledford_b);
  }
  const bool has_third_term = parameters.number("ML3").value_or(0) != 0;
  const double calmet = parameters.number("Calmet").value_or(has_third_term ? 5 : 4);
  require(calmet == 4 || calmet == 5, parameters, "Calmet", "4 or 5, the calibration laws that icrx knows");
  // ML3 can be stale. But space charge lowers the frequency, so a negative ML2 belongs to the three-term law.
  if (calmet == 4 && !(has_third_term && ml2 < 0)) return MassLaw::two_term(ml1, ml2);
  if (calmet == 4) {
    warnings.push_back(
        {WarningCode::kInconsistentMassLaw,
         parameters.file() +
             ": Calmet names the two-term calibration law, but ML3 and the sign of ML2 are those of the "
             "three-term law, which is used; --ml3 0 forces the two-term law"});
  }
  const double ml3 = parameters.required("ML3");
  require(std::abs(ml3) < ml1, parameters, "ML3", "smaller than ML1");
  return MassLaw::three_term(ml1, ml2, ml3);
}

std::optional<Polarity> polarity_of(const BrukerParameters& parameters) {
  for (const std::string_view name : {"API_Polarity", "Polarity", "report:Polarity"}) {
    const std::string value = lower_case(parameters.text(name));
    if (to_number(value) == 0 || value == "positive") return Polarity::kPositive;
    if (to_number(value) == 1 || value == "negative") return Polarity::kNegative;
  }
  return std::nullopt;
}

std::optional<MzRange> isolation_of(const BrukerParameters& parameters) {
  const double centre = parameters.number("Q1Mass").value_or(0);
  const double width = parameters.number("Q1Res").value_or(0);
  if (parameters.number("Q1DC").value_or(0) == 0 || width <= 0 || centre <= width / 2) return std::nullopt;
  return MzRange{centre - width / 2, centre + width / 2};
}

// The frequencies of ExciteSweep in the order played, or none if any is unreadable.
std::vector<double> sweep_frequencies(std::string_view text) {
  std::vector<double> frequencies_hz;
  for (const std::string_view line : split_words(text, "\n")) {
    if (trimmed(line).empty() || line.front() == '*') continue;
    const auto hz = to_number(line);
    if (!hz) return {};
    frequencies_hz.push_back(*hz);
  }
  return frequencies_hz;
}

std::optional<Sweep> sweep_of(const BrukerParameters& parameters, const MassLaw& law,
                              std::string_view sweep_text) {
  const double step_s = 1e-6 * parameters.number("P_3").value_or(0);
  if (step_s <= 0) return std::nullopt;
  const double delay_s = 1e-6 * parameters.number("DE").value_or(0);
  if (const std::vector<double> played = sweep_frequencies(sweep_text);
      played.size() > 1 && played.front() != played.back()) {
    const double step_hz = (played.back() - played.front()) / static_cast<double>(played.size() - 1);
    return Sweep{step_hz / step_s, played.back() + step_hz / 2, delay_s};
  }
  const bool falling = parameters.number("SwpDir").value_or(0) == 0;
  std::optional<double> end_hz = parameters.number(falling ? "EXC_Freq_Low" : "EXC_Freq_High");
  if (const double end_mz = parameters.number(falling ? "EXC_hi" : "EXC_low").value_or(0);
      !end_hz && end_mz > 0) {
    end_hz = law.hz(end_mz);
  }
  if (!end_hz) return std::nullopt;
  return Sweep{(falling ? -kUsualSweepStepHz : kUsualSweepStepHz) / step_s, *end_hz, delay_s};
}

// With 2-omega detection, ions are excited at half the frequency that ML1 gives, and their phase is doubled.
std::optional<Sweep> detected_sweep(const BrukerParameters& parameters, const MassLaw& law,
                                    std::string_view sweep_text) {
  if (parameters.number("QPD_Enabled").value_or(0) == 0) return sweep_of(parameters, law, sweep_text);
  const std::optional<Sweep> played = sweep_of(parameters, MassLaw::two_term(law.a_hz / 2, 0), sweep_text);
  return played ? std::optional{Sweep{2 * played->rate_hz_per_s, 2 * played->end_hz, played->detect_delay_s}}
                : std::nullopt;
}

}  // namespace

void override_constants(BrukerParameters& parameters, const ReadSettings& settings) {
  const auto replace = [&](const char* name, const auto& value) {
    if (value) parameters.set(name, fmt::to_string(*value));
  };
  replace("TD", settings.points);
  replace("SW_h", settings.sw_h);
  replace("ML1", settings.ml1);
  replace("ML2", settings.ml2);
  replace("ML3", settings.ml3);
  if (settings.ml2 || settings.ml3) parameters.set("Ledford_B", "");
  if (settings.ml3) parameters.set("Calmet", *settings.ml3 != 0 ? "5" : "4");
  if (settings.sw_h || settings.ml1 || settings.ml2 || settings.ml3) parameters.set("MW_low", "");
}

Acquisition describe_acquisition(const BrukerParameters& parameters, std::string_view sweep_text,
                                 Warnings& warnings) {
  if (parameters.number("AQ_mod").value_or(0) != 0) {
    throw InputError(
        parameters.file(),
        "is a narrowband (heterodyne) method, with AQ_mod other than 0, which icrx does not read",
        "export a peak list with the vendor's program, or acquire in broadband mode");
  }
  const double points = parameters.required("TD");
  const double nyquist_hz = parameters.required("SW_h");
  require(points >= kMinTransientPoints && points <= kMaxTransientPoints && points == std::floor(points),
          parameters, "TD",
          fmt::format("a whole number from {} to {}", kMinTransientPoints, kMaxTransientPoints));

  Acquisition acquisition;
  acquisition.points = static_cast<Index>(points);
  acquisition.sample_rate_hz = 2 * nyquist_hz;
  acquisition.shots_per_scan = static_cast<int>(std::clamp(parameters.number("NS").value_or(1), 1.0, 1e9));
  if (const auto seconds = to_number(parameters.text("report:Ion Accumulation Time"));
      seconds > 0.0 && *seconds < 1e3)
    acquisition.accumulation_s = seconds;
  acquisition.law = law_of(parameters, warnings);
  acquisition.detected.low = acquisition.law.mz(nyquist_hz);
  require(
      nyquist_hz > 0 && acquisition.detected.low > 0.1 && acquisition.detected.low < kDefaultHighestMz / 2,
      parameters, "SW_h", "half the sampling rate, in hertz");
  const double highest_mz = parameters.number("MW_high").value_or(0);
  acquisition.detected.high =
      highest_mz > acquisition.detected.low ? std::min(highest_mz, 5 * kDefaultHighestMz) : kDefaultHighestMz;
  acquisition.harmonic = parameters.number("QPD_Enabled").value_or(0) == 0 ? 1 : 2;
  acquisition.polarity = polarity_of(parameters);
  acquisition.isolation = isolation_of(parameters);
  acquisition.sweep = detected_sweep(parameters, acquisition.law, sweep_text);

  // Some instruments leave MW_low a few ppm behind their calibration.
  constexpr double kMaxDisagreementPpm = 20;
  // The instrument computes MW_low by the law that Calmet names, even where that is the wrong one.
  const bool overrules_calmet = parameters.number("Calmet") == 4 && acquisition.law.b_hz != 0;
  if (const auto stated_mz = parameters.number("MW_low");
      stated_mz && !overrules_calmet &&
      std::abs(ppm_above(*stated_mz, acquisition.detected.low)) > kMaxDisagreementPpm) {
    warnings.push_back(
        {WarningCode::kInconsistentMassLaw,
         fmt::format("{}: the calibration puts the Nyquist frequency at m/z {:.5f}, but MW_low is {:.5f}; "
                     "check the m/z axis",
                     parameters.file(), acquisition.detected.low, *stated_mz)});
  }
  return acquisition;
}

}  // namespace icrx
