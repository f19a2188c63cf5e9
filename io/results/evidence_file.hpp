#pragma once

// evidence.bin: what peaks.csv has no room for, and `icrx explain` shows.

#include <optional>
#include <string>
#include <vector>

#include "host/science/result/result.hpp"
#include "io/files.hpp"

namespace icrx {

inline constexpr const char* kEvidenceName = "evidence.bin";

void write_evidence(File& file, const RunResult& result);

struct StoredEvidence {
  struct Rival {
    std::string description;  // as in the column runner_up
    double confidence = 0;
    Reasons reasons;
  };

  Reasons of_chosen;
  Reasons of_runner_up;
  std::vector<Rival> further_rivals;
  std::optional<MeasuredLine> line;
};

// Of the peak at this m/z of peaks.csv. Empty for a result of a release that stored none. Throws InputError.
StoredEvidence read_evidence(const fs::path& folder, double mz);

}  // namespace icrx
