#pragma once

// An SQLite index of the peaks of many results. It is only a cache of their tables.

#include <iosfwd>
#include <optional>
#include <string>

#include "host/base/acquisition.hpp"
#include "host/base/errors.hpp"
#include "host/science/chemistry/elements.hpp"
#include "io/files.hpp"

namespace icrx {

inline constexpr const char* kPeakIndexName = "icrx-index.sqlite";

// A peak must meet all that is set.
struct PeakQuery {
  std::optional<Composition> formula;
  std::optional<std::string> heteroatom_class;
  std::optional<MzRange> mz;
};

// Brings the index in `folder` up to date with its results. One that cannot be read gets a warning.
void update_peak_index(const fs::path& folder, Warnings& warnings);

// The same, and then writes the peaks as CSV, by sample and m/z. Where the index cannot be
// written, a temporary one serves. Throws InputError if the folder holds no result.
void find_peaks(const fs::path& folder, const PeakQuery& query, std::ostream& out, Warnings& warnings);

}  // namespace icrx
