#pragma once

#include <string>

#include "host/result.hpp"

namespace icrx {

// Of a result folder as a whole: summary.json and the tables beside it.
inline constexpr int kResultFormatVersion = 1;

std::string summary_json(const RunResult& result);

}  // namespace icrx
