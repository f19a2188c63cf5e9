#pragma once

#include <string_view>

namespace icrx {

// A file of io/report/page, or "chart.min.js", as it was at build time.
std::string_view report_asset(std::string_view name);

}  // namespace icrx
