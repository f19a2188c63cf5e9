#pragma once

// An interpretation is an m/z axis and a polarity. Every formula depends on both.

#include <optional>
#include <string>
#include <vector>

#include "host/base/warnings.hpp"
#include "host/science/calibration/recalibration.hpp"
#include "host/science/first_pass/first_pass.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

struct Interpretation {
  Polarity polarity = Polarity::kPositive;
  double weight = 1;  // the probability that it is right
  std::vector<AxisError>
      errors;            // of the measured values, by rising m/z; none unless the sample's own ions show them
  std::size_t axis = 0;  // its rank; both polarities share one
};

// With less, a result gets a warning.
inline constexpr double kSettledWeight = 0.95;

// Natural logarithms of the odds for positive ions.
struct PolarityEvidence {
  double from_masses = 0;
  double from_chemistry = 0;
};

struct Verdict {
  std::vector<Interpretation> ranked;  // the one that is used, and then its rivals by falling weight
  Certainty polarity_certainty = Certainty::kOpen;
  std::string polarity_reason;  // empty if the options or the files state it
  // What was believed of the chosen polarity beforehand, if that was not what stating it says.
  std::optional<double> prior_odds;

  [[nodiscard]] const Interpretation& best() const { return ranked.front(); }
  [[nodiscard]] double none_of_these() const;
  // Gives the best this weight, on evidence from elsewhere, and the rivals their part of the rest.
  void reweigh(double weight);
  // Formulas are given only if the interpretation is as likely as all others together.
  [[nodiscard]] bool is_convincing() const { return best().weight >= 0.5; }
};

AxisBeliefs beliefs_of(const Request& request, const Constraints& constraints);

// [M+H]+ and [M-H]- of two molecules can have the same atoms, and then differ by only two electrons, 1.1 mDa.
// The first pass has run on the mass of the atoms.
double cation_log_odds_from_masses(std::span<const Peak> peaks, const FirstPass& first_pass, bool is_trusted);
double cation_log_odds_from_chemistry(const FirstPass& first_pass);

// For a sample that cannot be calibrated: its values as measured, and then the axes that cast doubt on them.
std::vector<RivalAxis> beside_measured_axis(const SeriesCalibration& series, const Spacings& spacings);

// The first of `axes` is the one in use, and `evidence` is of that.
Verdict weigh_interpretations(std::span<const RivalAxis> axes, const PolarityEvidence& evidence,
                              const Request& request, const Constraints& constraints);

inline constexpr std::array kDoubtsAboutInterpretation{WarningCode::kOpenAxis, WarningCode::kOpenPolarity,
                                                       WarningCode::kContradictedPolarity};

// One warning that names the rivals and what settles them, or none.
Warnings doubts_about(const Verdict& verdict, const Request& request);

}  // namespace icrx
