#pragma once

#include <memory>

#include "kernels/evidence/scorer.hpp"

namespace icrx {

std::unique_ptr<Scorer> make_cpu_scorer();

}  // namespace icrx
