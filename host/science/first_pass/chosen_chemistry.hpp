#pragma once

#include <span>
#include <string>

#include "host/base/errors.hpp"
#include "host/science/first_pass/first_pass.hpp"
#include "host/science/settings/presets.hpp"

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

// Fills in the preset, elements and ions that the user left open, from what the first pass found.
ChosenChemistry choose_chemistry(const Request& asked, Polarity polarity, const FirstPass& first_pass,
                                 std::span<const Peak> peaks, const SampleTraits& traits);

// The prior for the final assignment. It depends on the chemistry, and not on who chose it, so that
// settings.toml repeats the run.
PriorSettings prior_for(const Chemistry& chemistry, const FirstPass& first_pass);

}  // namespace icrx
