#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/science/settings/settings.hpp"
#include "io/files.hpp"

namespace icrx {

inline constexpr int kSettingsFormatVersion = 1;

// Sets what the file names and leaves the rest. Relative paths start at the file's folder. Throws UsageError.
void read_settings(const fs::path& path, Request& settings);

struct NamedRequest {
  std::string name;
  Request request;
};

// A settings file with [[sample]] tables. A sample's own keys win over the common settings, and those over
// the keys at the top of the file. Throws UsageError.
std::vector<NamedRequest> read_manifest(const fs::path& path,
                                        const std::function<void(Request&)>& apply_common_settings);

std::string settings_toml(Request settings, bool is_joint = false);

// For samples that differ from `common` only in their inputs, and in their name within a table.
std::string manifest_toml(Request common, const std::vector<NamedRequest>& samples);

}  // namespace icrx
