#pragma once

// A batch keeps each sample's picked peaks, so that new assignment settings need no transient. The file is a
// cache: one with another key, or a damaged one, is simply not used.

#include <optional>
#include <string>

#include "host/science/result/result.hpp"
#include "io/files.hpp"

namespace icrx {

inline constexpr const char* kStoredPeaksName = "picked-peaks.bin";

// `key` stands for the inputs, the settings that lead to peaks, and the version.
std::string pack_peaks(const PickedSample& picked, const std::string& key);
std::optional<PickedSample> read_stored_peaks(const fs::path& path, const std::string& key);

// What the other samples of a joint batch need to know of one.
struct CalibratedList {
  Polarity polarity = Polarity::kPositive;
  Certainty polarity_certainty = Certainty::kOpen;
  double weight = 1;  // of its interpretation
  bool is_calibrated = false;
  std::size_t first_pass_ions = 0;
  std::vector<Peak> peaks;
};

std::string pack_list(const CalibratedList& list, const std::string& key);
std::optional<CalibratedList> read_stored_list(const fs::path& path, const std::string& key);

}  // namespace icrx
