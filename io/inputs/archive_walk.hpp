#pragma once

#include <vector>

#include "host/base/errors.hpp"
#include "io/files.hpp"

namespace icrx {

struct ArchiveFolder {
  fs::path relative;               // from the top of the archive
  std::vector<fs::path> children;  // acquisitions, and files that are named like data
};

// Every folder that holds data, at any depth, once. What cannot be entered gets a warning. Results of icrx
// are passed over, and so is what lies within `excluded`. Throws InputError if the top cannot be listed.
std::vector<ArchiveFolder> walk_archive(const fs::path& top, const std::vector<fs::path>& excluded,
                                        Warnings& warnings);

}  // namespace icrx
