#pragma once

#include "io/report/report_data.hpp"

namespace icrx {

// Adds what page/evidence.js shows of the peaks at these positions.
void add_evidence(const RunResult& result, const std::vector<std::size_t>& shown, ReportData& data);

}  // namespace icrx
