#pragma once

#include <vector>

#include "host/science/settings/option.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

// Every option of `icrx run`, bound to `settings`.
std::vector<OptionGroup> run_options(Request& settings);

// Checks what no single option can. Throws UsageError.
void check_consistency(const Request& settings);

OptionGroup reading_options(ReadSettings& read);
OptionGroup hardware_options(HardwareSettings& hardware);
Option blank_ratio_option(std::optional<double>& ratio);
const Choices<Analyser>& analyser_choices();
Option polarity_option(std::optional<Polarity>& polarity, std::string help);

}  // namespace icrx
