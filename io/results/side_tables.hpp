#pragma once

#include "host/science/result/result.hpp"
#include "io/files.hpp"

namespace icrx {

void write_distributions_csv(File& file, const std::vector<ClassDistribution>& classes);

// The abundance columns lie between `dbe` and `most_deuterium`.
void write_exchange_csv(File& file, const ExchangeTable& table);

// A row for each scan that was measured.
void write_scans_csv(File& file, const std::vector<SegmentReport>& segments);

// A row for each point of each drift curve.
void write_drift_csv(File& file, const std::vector<SegmentReport>& segments);

// What became of each ion of each suspect.
void write_suspects_csv(File& file, const RunResult& result);

}  // namespace icrx
