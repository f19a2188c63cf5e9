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

  // A whole sample, with its input in the page cache.
  struct Job {
    std::string name;
    std::string backend;
    int threads = 0;
    double bytes = 0;
    double seconds = 0;
    double cpu_seconds = 0;
    double peak_memory_bytes = 0;
    bool correct = false;
  };
  struct Disk {
    std::string folder;
    double gb_per_s = 0;
    double bytes_read = 0;
    bool is_memory = false;
  };
  // Of a back end against known answers.
  struct Check {
    std::string backend;
    std::string stage;
    double share_of_tolerance = 0;
    bool passed = false;
  };

  std::string version;
  std::vector<std::string> hardware;
  double memory_gb_per_s = 0;
  double fft_seconds = 0;
  std::vector<Row> rows;
  // Files of earlier releases have none of these.
  std::vector<Job> jobs;
  std::vector<Job> thread_sweep;
  Disk disk;
  std::vector<Check> checks;
  std::vector<std::string> problems;  // why a GPU was not timed

  [[nodiscard]] bool is_all_correct() const;
};

std::string bench_json(const BenchResults& results);
// Throws InputError.
BenchResults read_bench_json(const fs::path& path);

std::string bench_table(const BenchResults& results);
// For each stage and job, the quickest back end of each.
std::string bench_comparison(const BenchResults& first, const BenchResults& second);

}  // namespace icrx
