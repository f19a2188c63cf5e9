#pragma once

#include "host/workflows/comparison.hpp"
#include "io/json.hpp"
#include "io/results/output_folder.hpp"

namespace icrx {

// From the tables of a result folder. Throws InputError.
StoredSample read_stored_sample(const fs::path& folder, std::string name);

// matrix.csv, classes.csv, t_tests.csv, pca.csv and, if any sample has one, exchange.csv.
void write_comparison_tables(OutputFolder& output, const Comparison& comparison,
                             const std::vector<StoredSample>& samples);

Json comparison_json(const Comparison& comparison);

}  // namespace icrx
