#pragma once

#include <optional>
#include <vector>

#include "host/base/errors.hpp"
#include "io/formats.hpp"

namespace icrx {

// The transients, or else the peak lists, that the given files and folders stand for. Throws InputError if a
// path holds neither, if one is given twice, or if both kinds are given.
std::vector<Input> find_inputs(const std::vector<fs::path>& paths, Warnings& warnings);

// Whether a file found in a folder may be data, by its name. One that the user names is judged by its
// content.
bool is_named_like_data(const fs::path& file);

// Whether icrx wrote a result there.
bool is_result_folder(const fs::path& folder);

// Other instruments also save a run as a folder. Returns what to say of it, if it is one.
std::optional<std::string> other_vendors_run(const fs::path& folder);

}  // namespace icrx
