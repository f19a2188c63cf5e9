#pragma once

#include <memory>

#include "kernels/evidence/weigher.hpp"

namespace icrx {

std::unique_ptr<CandidateWeigher> make_cpu_weigher();

}  // namespace icrx
