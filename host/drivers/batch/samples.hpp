#pragma once

#include <string>
#include <vector>

#include "io/results/settings_toml.hpp"

namespace icrx {

// The names in a batch's output folder that are not samples.
inline constexpr const char* kBatchTableName = "samples.csv";
inline constexpr const char* kBatchIndexName = "index.html";
inline constexpr const char* kSlurmLogsName = "slurm-logs";

// The samples of one table, each direct child of one folder that may be data, or else the operands
// themselves. They get the common settings. `output` and the blanks are passed over.
std::vector<NamedRequest> find_samples(const std::vector<fs::path>& operands, const fs::path& output,
                                       const Request& common);

// The name, changed as little as it must be to name a result folder.
std::string fit_for_folder(std::string name);

// Throws UsageError unless the names differ and each can be a folder of its own.
void check_sample_names(const std::vector<NamedRequest>& samples);

// These change whenever the result, or the picked peaks, would. A file counts by its size and modification
// time.
struct Fingerprints {
  std::string result;
  std::string peaks;
};

std::string digest(std::string_view text);
Fingerprints fingerprints_of(const Request& request);

}  // namespace icrx
