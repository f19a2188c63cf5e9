#pragma once

#include <optional>

#include "host/chemistry/search_space.hpp"
#include "host/errors.hpp"
#include "host/settings/settings.hpp"

namespace icrx {

// Fills in the polarity and every chemistry setting that the user left open. Throws UsageError if no ion
// has the polarity that results.
Settings resolve_preset(Settings settings, std::optional<Polarity> recorded_polarity, Warnings& warnings);

// Requires resolved settings. Leaves out the ions of the other polarity.
SearchSpace search_space_of(const Settings& settings);

// The scatter of m/z values to assume for a list that is too short to show its own.
double usual_error_ppm(Preset preset);

}  // namespace icrx
