#include "host/drivers/batch/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/base/errors.hpp"
#include "host/base/version.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/discovery.hpp"
#include "io/results/peak_index_file.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

constexpr std::size_t kLongestName = 200;

bool is_reserved(const std::string& name) {
  return name == kBatchTableName || name == kBatchIndexName || name == kSlurmLogsName ||
         name.starts_with(kPeakIndexName);
}

bool can_be_folder(const std::string& name) {
  return !name.starts_with('.') && name.find_first_of(std::string_view{"/\0", 2}) == std::string::npos &&
         !is_reserved(name);
}

// What cannot be read is left for the run to report.
void describe_files(const fs::path& path, int depth, std::string& text) {
  constexpr int kMaxDepth = 5;
  std::error_code error;
  if (!fs::is_directory(path, error)) {
    text += fmt::format("{} {} {}\n", path.filename().string(), fs::file_size(path, error),
                        fs::last_write_time(path, error).time_since_epoch().count());
    return;
  }
  text += path.filename().string() + "/\n";
  try {
    for (const fs::path& child : depth < kMaxDepth ? list_folder(path) : std::vector<fs::path>{})
      describe_files(child, depth + 1, text);
  } catch (const InputError& unlisted) {
    text += unlisted.what();
  }
}

// Folders sort in the table's order. Where the names would not, or cannot be folders, they are numbered.
std::vector<std::string> folder_names(const std::vector<std::string>& names) {
  const auto is_fit = [](const std::string& name) {
    return can_be_folder(name) && name.size() <= kLongestName;
  };
  if (std::is_sorted(names.begin(), names.end()) && std::all_of(names.begin(), names.end(), is_fit))
    return names;
  std::vector<std::string> numbered;
  for (const std::string& name : names) {
    std::string& own = numbered.emplace_back(
        fmt::format("{:0{}}-{:.50}", numbered.size() + 1, std::to_string(names.size()).size(), name));
    std::replace_if(
        own.begin(), own.end(), [](char c) { return c == '/' || (c >= 0 && c < ' '); }, '_');
  }
  return numbered;
}

std::vector<NamedRequest> samples_of_table(const fs::path& table, const std::vector<std::string>& names,
                                           const Request& common) {
  const std::vector<std::string> folders = folder_names(names);
  const std::vector<std::string>& blanks = common.blanks.samples;
  std::vector<NamedRequest> samples;
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (std::find(blanks.begin(), blanks.end(), names[n]) != blanks.end()) continue;
    Request& own = samples.emplace_back(NamedRequest{folders[n], common}).request;
    own.inputs = {table};
    own.read.sample = names[n];
  }
  return samples;
}

std::vector<fs::path> children_of_archive(const fs::path& archive, const fs::path& output) {
  std::vector<fs::path> children = list_folder(archive);
  std::error_code unreachable;
  std::erase_if(children, [&](const fs::path& child) {
    if (!is_folder(child)) return !is_named_like_data(child) && fs::exists(child, unreachable);
    return has_extension(child, ".m") || (!output.empty() && lies_within(child, output)) ||
           fs::exists(child / kBatchIndexName);
  });
  return children;
}

}  // namespace

// FNV-1a, which is the same on every machine of a cluster.
std::string digest(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return fmt::format("{:016x}", hash);
}

std::string fit_for_folder(std::string name) {
  name = to_plain_utf8(std::move(name));
  std::ranges::replace_if(
      name, [](char c) { return c == '/' || (c >= 0 && c < ' '); }, '_');
  if (name.size() > kLongestName) {
    // The end says the most, and it is not cut within a character.
    std::size_t start = name.size() - kLongestName + 20;
    while (start < name.size() && (name[start] & 0xC0) == 0x80) ++start;
    name = digest(name).substr(8) + "-" + name.substr(start);
  }
  return can_be_folder(name) ? name : "_" + name;
}

std::vector<NamedRequest> find_samples(const std::vector<fs::path>& operands, const fs::path& output,
                                       const Request& common) {
  const fs::path& first = operands.front();
  std::vector<fs::path> children;
  for (const fs::path& operand : operands) {
    if (!fs::exists(operand)) throw InputError(operand.string(), "no such file or folder", "check the path");
    children.push_back(operand.has_filename() ? operand : operand.parent_path());
  }
  if (operands.size() == 1 && fs::is_directory(first)) {
    children = children_of_archive(first, output);
  } else if (operands.size() == 1) {
    if (const std::vector<std::string> names = samples_in_table(first, common.read); !names.empty())
      return samples_of_table(first, names, common);
  }
  std::erase_if(children, [&](const fs::path& child) {
    return std::any_of(common.blanks.paths.begin(), common.blanks.paths.end(),
                       [&](const std::string& blank) { return lies_within(child, blank); });
  });
  if (children.empty())
    throw InputError(first.string(), "holds no samples",
                     "give a folder of .d folders, peak lists, or folders of them");

  // A sample is named without its extension, unless that would clash.
  const auto short_name = [](const fs::path& child) {
    return (is_folder(child) && !has_extension(child, ".d") ? child.filename() : child.stem()).string();
  };
  std::map<std::string, int> uses;
  for (const fs::path& child : children) {
    ++uses[short_name(child)];
    if (short_name(child) != child.filename()) ++uses[child.filename().string()];
  }
  std::vector<NamedRequest> samples;
  for (const fs::path& child : children) {
    const std::string name =
        to_plain_utf8(uses[short_name(child)] == 1 ? short_name(child) : child.filename().string());
    samples.push_back({is_reserved(name) ? name + "_" : name, common});
    samples.back().request.inputs = {child};
    samples.back().request.read.is_child_of_archive = true;
  }
  return samples;
}

void check_sample_names(const std::vector<NamedRequest>& samples) {
  std::set<std::string> seen;
  for (const auto& [name, request] : samples) {
    if (!can_be_folder(name) || !seen.insert(name).second) {
      throw UsageError(fmt::format(
          "the sample name '{}' is used twice, or cannot be a folder of its own; choose another", name));
    }
  }
}

Fingerprints fingerprints_of(const Request& request) {
  std::string inputs = version();
  for (const fs::path& input : request.inputs) describe_files(fs::weakly_canonical(input), 0, inputs);
  Request portable = request;
  for (fs::path& input : portable.inputs) input = fs::weakly_canonical(input);
  std::string side_files;
  for (std::optional<std::string>* file : portable.side_files()) {
    if (!*file) continue;
    *file = fs::weakly_canonical(**file).string();
    describe_files(**file, 0, side_files);
  }
  for (std::string& blank : portable.blanks.paths) {
    blank = fs::weakly_canonical(blank).string();
    describe_files(blank, 0, side_files);
  }
  const Request picking{
      .inputs = portable.inputs, .read = request.read, .signal = request.signal, .band = request.band};
  return {digest(inputs + side_files + settings_toml(portable)), digest(inputs + settings_toml(picking))};
}

}  // namespace icrx
