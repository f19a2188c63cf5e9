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
      errors;  // of the measured values, by rising m/z; none unless the sample's own ions show them
};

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
  // Formulas are given only if the interpretation is as likely as all others together.
  [[nodiscard]] bool is_convincing() const { return best().weight >= 0.5; }
};

AxisBeliefs beliefs_of(const Request& request, const Constraints& constraints);

// [M+H]+ and [M-H]- of two molecules can have the same atoms, and then differ by only two electrons, 1.1 mDa.
// The first pass has run on the mass of the atoms.
double cation_log_odds_from_masses(std::span<const Peak> peaks, const FirstPass& first_pass, bool is_trusted);
double cation_log_odds_from_chemistry(const FirstPass& first_pass);

// For a sample that cannot be calibrated: its values as measured, and then the axes that cast doubt on them.
std::vector<RivalAxis> beside_measured_axis(const SeriesCalibration& series,
                                            const std::optional<CorrectionCurve>& scale);

// The first of `axes` is the one in use, and `evidence` is of that.
Verdict weigh_interpretations(std::span<const RivalAxis> axes, const PolarityEvidence& evidence,
                              const Request& request, const Constraints& constraints);

// One warning that names the rivals and what settles them, or none.
Warnings doubts_about(const Verdict& verdict, const Request& request);

}  // namespace icrx
