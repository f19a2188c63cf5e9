#pragma once

#include "host/science/study/groups.hpp"
#include "io/json.hpp"
#include "io/results/output_folder.hpp"

namespace icrx {

// matrix.csv, classes.csv, t_tests.csv, pca.csv and, if any sample has one, exchange.csv.
void write_comparison_tables(OutputFolder& output, const Comparison& comparison,
                             const std::vector<StudySample>& samples);

// For the report: the largest classes of the first samples, as carbon number, DBE and per cent.
Json dbe_maps_json(const Comparison& comparison);

void write_group_tests(OutputFolder& output, const std::vector<GroupTest>& tests);

Json comparison_json(const Comparison& comparison, const std::vector<StudySample>& stored,
                     const std::vector<GroupTest>& tests);

}  // namespace icrx
