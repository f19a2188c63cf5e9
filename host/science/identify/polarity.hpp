#pragma once

#include <optional>
#include <string>

#include "host/base/warnings.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

// Natural logarithms of the odds for positive ions.
struct PolarityEvidence {
  double from_masses = 0;
  double from_chemistry = 0;
};

struct PolarityVerdict {
  Polarity polarity = Polarity::kPositive;
  Certainty certainty = Certainty::kOpen;
  std::string reason;       // empty if it was stated
  bool is_refuted = false;  // it was stated, and the peaks rule it out
  Warnings warnings;
};

// A stated polarity gets a warning if the odds against it pass this.
inline constexpr double kSuspectLogOdds = 5;

PolarityVerdict judge_polarity(const PolarityEvidence& evidence, const Request& request,
                               const Constraints& constraints);

}  // namespace icrx
