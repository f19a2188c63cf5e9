#pragma once

#include <string_view>
#include <vector>

#include <functional>
#include "io/files.hpp"

namespace icrx {

// The children of a folder by name, without hidden ones. Throws InputError.
std::vector<fs::path> list_folder(const fs::path& folder);

// False too for a link that leads nowhere, or in a loop.
bool is_folder(const fs::path& path);

// In any letter case, and with or without a slash after a folder's name.
bool has_extension(const fs::path& path, std::string_view lower_case_extension);

// The name of the file or folder, also for "data/" and ".".
std::string last_name_of(const fs::path& path);

// Whether `path` is `folder` or lies below it, once links are followed. Neither needs to exist.
bool lies_within(const fs::path& path, const fs::path& folder);

// Visits the file, or the files below the folder until `visit` returns false. What cannot be read is passed
// over.
void visit_files(const fs::path& path, const std::function<bool(const fs::directory_entry&)>& visit);
std::uintmax_t bytes_under(const fs::path& path);

}  // namespace icrx
