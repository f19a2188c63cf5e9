#pragma once

#include "host/drivers/cli/command.hpp"
#include "host/drivers/hardware/choice.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

// Applies --config, and then the flags.
void apply_run_arguments(const Arguments& arguments, Request& settings);

// The options of `run`, for their descriptions.
std::vector<OptionGroup> run_option_groups();

// Tells the user what was chosen, and why.
void say_backend(const ChosenBackend& chosen, Console& console);

}  // namespace icrx
