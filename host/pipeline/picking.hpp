#pragma once

#include <functional>

#include "host/pipeline/progress.hpp"
#include "host/result.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// Reads the sample's transients or peak lists. on_polarity(what the files record) is called before any long
// work, so that it can refuse the settings.
PickedSample pick_sample(const Settings& settings, const Backend& backend, StageClock& clock,
                         const std::function<void(std::optional<Polarity>)>& on_polarity);

}  // namespace icrx
