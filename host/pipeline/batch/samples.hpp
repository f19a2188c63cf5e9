#pragma once

#include <string>
#include <vector>

#include "io/results/settings_toml.hpp"

namespace icrx {

// The names in a batch's output folder that are not samples.
inline constexpr const char* kBatchTableName = "samples.csv";
inline constexpr const char* kBatchIndexName = "index.html";
inline constexpr const char* kSlurmLogsName = "slurm-logs";

// Each direct child of the archive that may be data, with the common settings. `output` is passed over.
std::vector<NamedSettings> find_samples(const fs::path& archive, const fs::path& output,
                                        const Settings& common);

// Throws UsageError unless the names differ and each can be a folder of its own.
void check_sample_names(const std::vector<NamedSettings>& samples);

// These change whenever the result, or the picked peaks, would. A file counts by its size and modification
// time.
struct Fingerprints {
  std::string result;
  std::string peaks;
};

Fingerprints fingerprints_of(const Settings& settings);

}  // namespace icrx
