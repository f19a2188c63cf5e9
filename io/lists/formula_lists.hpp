#pragma once

#include <vector>

#include "host/science/workflows/decisions.hpp"
#include "host/science/workflows/suspects.hpp"
#include "io/files.hpp"

namespace icrx {

// Both throw InputError. Suspects of one formula and ion become one, with all their names. Rows that cannot
// be used, as long lists have, get a warning.
std::vector<Suspect> read_suspects(const fs::path& path, Warnings& warnings);
std::vector<Decision> read_decisions(const fs::path& path);

}  // namespace icrx
