#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "host/settings/settings.hpp"
#include "kernels/backend.hpp"

namespace icrx {

std::unique_ptr<Backend> choose_backend(BackendChoice choice);

// Runs `work` with that many threads, or with one per available core.
void with_threads(std::optional<int> threads, const std::function<void()>& work);

}  // namespace icrx
