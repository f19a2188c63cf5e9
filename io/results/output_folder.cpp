#include "io/results/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "host/errors.hpp"
#include "host/limits.hpp"
#include "host/text.hpp"
#include "io/location.hpp"

namespace icrx {
namespace {

constexpr const char* kStagingName = ".icrx-staging";
constexpr const char* kManifestName = ".icrx-files";
constexpr std::string_view kManifestHeader = "icrx files 1";

[[noreturn]] void fail(const fs::path& folder, const std::error_code& error) {
  throw InputError(folder.string(), "cannot be written: " + error.message(), "choose another output folder");
}

// Only plain names count, so that an edited manifest cannot point outside the folder.
std::set<std::string> read_owned_names(const fs::path& path) {
  std::set<std::string> names;
  if (!fs::is_regular_file(path)) return names;
  const std::string text = read_whole({path}, kMaxParameterFileBytes);
  for (const std::string_view name : split_words(text, "\r\n")) {
    if (name != kManifestHeader && name.front() != '.' && name.find('/') == std::string_view::npos)
      names.emplace(name);
  }
  return names;
}

std::string top_level_of(const std::string& name) { return name.substr(0, name.find('/')); }

}  // namespace

OutputFolder::OutputFolder(fs::path folder, IfBusy if_busy)
    : folder_(std::move(folder)), staging_(folder_ / kStagingName) {
  try {
    fs::path partial;
    for (const fs::path& part : folder_) {
      partial /= part;
      if (!fs::is_directory(partial) && fs::create_directory(partial)) created_folders_.push_back(partial);
    }
    // The kernel drops the lock when the process dies, so a staging folder found under it is a dead run's.
    const int descriptor = ::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) throw fs::filesystem_error("open", std::error_code{errno, std::generic_category()});
    if (::flock(descriptor, if_busy == IfBusy::kWait ? LOCK_EX : LOCK_EX | LOCK_NB) != 0 &&
        errno == EWOULDBLOCK) {
      ::close(descriptor);
      throw InputError(folder_.string(), "another icrx is writing to it",
                       "wait for that run, or choose another output folder");
    }
    lock_ = descriptor;
    fs::remove_all(staging_);
    fs::create_directory(staging_);
    owned_ = read_owned_names(folder_ / kManifestName);
  } catch (const fs::filesystem_error& error) {
    discard();
    fail(folder_, error.code());
  } catch (...) {
    discard();
    throw;
  }
}

OutputFolder::~OutputFolder() { discard(); }

void OutputFolder::discard() noexcept {
  std::error_code ignored;
  if (lock_ >= 0) fs::remove_all(staging_, ignored);
  // remove() leaves a folder that is not empty.
  for (; !created_folders_.empty(); created_folders_.pop_back()) fs::remove(created_folders_.back(), ignored);
  if (lock_ >= 0) ::close(lock_);
  lock_ = -1;
}

bool OutputFolder::is_whole(const fs::path& folder) {
  const std::set<std::string> names = read_owned_names(folder / kManifestName);
  return !names.empty() && std::all_of(names.begin(), names.end(),
                                       [&](const std::string& name) { return fs::exists(folder / name); });
}

void OutputFolder::check_free(const std::string& name) const {
  if (owned_.contains(name) || !fs::exists(fs::symlink_status(folder_ / name))) return;
  throw InputError((folder_ / name).string(), "exists, and icrx did not write it",
                   "move it away, or choose another output folder");
}

File OutputFolder::create(const std::string& name) {
  const std::string top = top_level_of(name);
  check_free(top);
  if (std::find(staged_.begin(), staged_.end(), top) == staged_.end()) staged_.push_back(top);
  std::error_code error;
  fs::create_directories((staging_ / name).parent_path(), error);
  if (error) fail(folder_, error);
  return File::create(staging_ / name, folder_ / name);
}

void OutputFolder::write(const std::string& name, std::string_view content) {
  write_with(name, [&](File& file) { file.write(content); });
}

void OutputFolder::write_with(const std::string& name, const std::function<void(File&)>& fill) {
  File file = create(name);
  fill(file);
  file.close();
}

void OutputFolder::commit() {
  const auto write_manifest = [&](const auto& names) {
    File manifest = File::create(staging_ / kManifestName, folder_ / kManifestName);
    manifest.write(fmt::format("{}\n{}\n", kManifestHeader, fmt::join(names, "\n")));
    manifest.close();
    fs::rename(staging_ / kManifestName, folder_ / kManifestName);
  };
  try {
    // Old and new names are claimed together first, so a run that is killed here can be repeated.
    std::set<std::string> claimed = owned_;
    claimed.insert(staged_.begin(), staged_.end());
    write_manifest(claimed);
    fs::remove_all(folder_ / staged_.back());
    for (const std::string& name : owned_) fs::remove_all(folder_ / name);
    if (claimed.size() > staged_.size()) write_manifest(staged_);
    for (const std::string& name : staged_) fs::rename(staging_ / name, folder_ / name);
  } catch (const fs::filesystem_error& error) {
    fail(folder_, error.code());
  }
}

}  // namespace icrx
