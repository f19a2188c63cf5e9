#pragma once

#include "host/analysis/distributions.hpp"
#include "host/workflows/exchange.hpp"
#include "io/files.hpp"

namespace icrx {

void write_distributions_csv(File& file, const std::vector<ClassDistribution>& classes);

// The abundance columns lie between `dbe` and `most_deuterium`.
void write_exchange_csv(File& file, const ExchangeTable& table);

}  // namespace icrx
