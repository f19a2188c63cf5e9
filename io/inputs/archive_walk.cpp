#include "io/inputs/archive_walk.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <deque>
#include <map>
#include <set>

#include "io/folder_listing.hpp"
#include "io/inputs/discovery.hpp"
#include "io/transients/bruker_folder.hpp"

namespace icrx {
namespace {

using FileIdentity = std::pair<dev_t, ino_t>;

std::optional<FileIdentity> identity_of(const fs::path& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileIdentity{status.st_dev, status.st_ino};
}

class ArchiveWalker {
 public:
  ArchiveWalker(fs::path top, const std::vector<fs::path>& excluded, Warnings& warnings)
      : top_(std::move(top)), warnings_(warnings) {
    for (const fs::path& path : excluded) {
      if (const auto identity = identity_of(path)) excluded_.insert(*identity);
    }
  }

  // Links come last, so that a sample is named after where it really lies.
  std::vector<ArchiveFolder> walk() {
    if (!fs::is_directory(top_) || is_bruker_folder(top_)) return {{{}, {top_}}};
    if (const auto identity = identity_of(top_)) seen_[*identity] = top_;
    enter({});
    while (!plain_.empty() || !links_.empty()) {
      std::deque<fs::path>& queue = plain_.empty() ? links_ : plain_;
      const fs::path relative = std::move(queue.front());
      queue.pop_front();
      try {
        visit(relative);
      } catch (const std::runtime_error& error) {
        warnings_.push_back({WarningCode::kInputLeftOut, fmt::format("{}. It is left out", error.what())});
      }
    }
    std::vector<ArchiveFolder> folders;
    folders.reserve(found_.size());
    for (auto& [relative, children] : found_) folders.push_back({relative, std::move(children)});
    return folders;
  }

 private:
  void enter(const fs::path& relative) {
    for (const fs::path& child : list_folder(top_ / relative)) {
      std::error_code ignored;
      (fs::is_symlink(child, ignored) ? links_ : plain_).push_back(relative / child.filename());
    }
  }

  void leave_out(const fs::path& path, std::string_view cause) {
    warnings_.push_back(
        {WarningCode::kInputLeftOut, fmt::format("{}: {}, and is left out", path.string(), cause)});
  }

  void visit(const fs::path& relative) {
    const fs::path path = top_ / relative;
    const std::optional<FileIdentity> identity = identity_of(path);
    if (!identity) {
      const int cause = errno;
      return leave_out(path, cause == ELOOP
                                 ? "is a loop of links"
                                 : "cannot be reached (" + std::generic_category().message(cause) + ")");
    }
    const bool is_directory = fs::is_directory(path);
    if (excluded_.contains(*identity) ||
        (is_directory ? has_extension(path, ".m") : !is_named_like_data(path) || !fs::is_regular_file(path)))
      return;
    // Files that are hard links to one are still told apart by their names.
    if (const auto [first, is_new] = seen_.emplace(*identity, path);
        !is_new && (is_directory || fs::is_symlink(path))) {
      return leave_out(path, lies_within(path.parent_path(), path)
                                 ? "is a link that loops back to " + first->second.string()
                                 : "is a link to " + first->second.string() + ", which is done once");
    }
    if (!is_directory || is_bruker_folder(path)) return found_[relative.parent_path()].push_back(path);
    if (const auto cause = other_vendors_run(path)) return leave_out(path, *cause);
    const bool is_output = fs::exists(path / ".icrx-files") &&
                           (fs::exists(path / "summary.json") || fs::exists(path / "index.html"));
    if (!is_output) enter(relative);
  }

  fs::path top_;
  Warnings& warnings_;
  std::set<FileIdentity> excluded_;
  std::map<FileIdentity, fs::path> seen_;
  std::deque<fs::path> plain_;
  std::deque<fs::path> links_;
  std::map<fs::path, std::vector<fs::path>> found_;
};

}  // namespace

std::vector<ArchiveFolder> walk_archive(const fs::path& top, const std::vector<fs::path>& excluded,
                                        Warnings& warnings) {
  return ArchiveWalker{top, excluded, warnings}.walk();
}

}  // namespace icrx
