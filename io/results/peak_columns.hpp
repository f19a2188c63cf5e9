#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/science/result/result.hpp"
#include "io/results/csv_writer.hpp"

namespace icrx {

// One row of peaks.csv.
struct PeakRow {
  const RunResult& result;
  std::size_t position;
  const Peak& peak;
  const Assignment* assignment;  // null without a formula
};

struct Column {
  std::string name;
  std::string meaning;  // in Markdown; empty if that of the column before covers it
  std::function<void(CsvRow&, const PeakRow&)> write;  // exactly one cell
};

// The columns of this result's peaks.csv, in order.
std::vector<Column> peak_columns(const RunResult& result);

// The table of all columns that docs/outputs.md holds.
std::string peak_columns_markdown();

}  // namespace icrx
