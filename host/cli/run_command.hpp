#pragma once

#include "host/cli/command.hpp"
#include "host/settings/settings.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// Applies --config, and then the flags.
void apply_run_arguments(const Arguments& arguments, Settings& settings);

// The options of `run`, for their descriptions.
std::vector<OptionGroup> run_option_groups();

// Also tells the user what was chosen, and why.
std::unique_ptr<Backend> open_backend(const HardwareSettings& hardware, Console& console);

}  // namespace icrx
