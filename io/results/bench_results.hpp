#pragma once

#include <string>
#include <vector>

#include "io/files.hpp"

namespace icrx {

struct BenchResults {
  struct Row {
    std::string backend;
    std::string stage;
    int points = 0;
    double seconds = 0;
    double gb_per_s = 0;
    bool correct = false;
  };

  std::string version;
  std::vector<std::string> hardware;
  double memory_gb_per_s = 0;
  double fft_seconds = 0;
  std::vector<Row> rows;
};

std::string bench_json(const BenchResults& results);
// Throws InputError.
BenchResults read_bench_json(const fs::path& path);

std::string bench_table(const BenchResults& results);
// For each stage, the quickest back end of each.
std::string bench_comparison(const BenchResults& first, const BenchResults& second);

}  // namespace icrx
