#pragma once

#include <string>

#include "host/settings/settings.hpp"
#include "io/files.hpp"

namespace icrx {

inline constexpr int kSettingsFormatVersion = 1;

// Sets what the file names and leaves the rest. Relative paths start at the file's folder. Throws UsageError.
void read_settings(const fs::path& path, Settings& settings);

std::string settings_toml(Settings settings);

}  // namespace icrx
