#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace icrx {

std::unique_ptr<Backend> make_cpu_backend();

}  // namespace icrx
