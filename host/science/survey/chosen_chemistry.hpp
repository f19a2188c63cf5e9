#pragma once

#include <span>
#include <string>

#include "host/base/errors.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/survey/survey.hpp"

namespace icrx {

struct SampleTraits {
  bool shows_exchange = false;
  bool is_calibrated = false;
};

// What icrx chose by itself and why, in a short line each. A line is empty if the options left no choice.
struct ChoiceLines {
  std::string sample;
  std::string elements;
  std::string ions;
};

struct ChosenChemistry {
  Chemistry chemistry;
  ChoiceLines choices;
  Warnings warnings;
};

// Fills in the preset, elements and ions that the user left open, from what the survey found.
ChosenChemistry choose_chemistry(const Request& asked, Polarity polarity, const ChemistrySurvey& survey,
                                 std::span<const Peak> peaks, const SampleTraits& traits);

// The prior for the final assignment. It depends on the chemistry, and not on who chose it, so that
// settings.toml repeats the run.
PriorSettings prior_for(const Chemistry& chemistry, const ChemistrySurvey& survey);

}  // namespace icrx
