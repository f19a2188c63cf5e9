#include "io/folder_listing.hpp"

#include <algorithm>

#include "host/base/errors.hpp"
#include "host/base/text.hpp"

namespace icrx {

std::vector<fs::path> list_folder(const fs::path& folder) {
  std::vector<fs::path> children;
  std::error_code error;
  for (fs::directory_iterator entry{folder, error}; !error && entry != fs::directory_iterator{};
       entry.increment(error)) {
    if (!entry->path().filename().string().starts_with('.')) children.push_back(entry->path());
  }
  if (error)
    throw InputError(folder.string(), "cannot be listed: " + error.message(),
                     "check the path and its permissions");
  std::sort(children.begin(), children.end());
  return children;
}

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

bool has_extension(const fs::path& path, std::string_view lower_case_extension) {
  return lower_case((path.has_filename() ? path : path.parent_path()).extension().string()) ==
         lower_case_extension;
}

std::string last_name_of(const fs::path& path) {
  return (fs::absolute(path) / "").lexically_normal().parent_path().filename().string();
}

bool lies_within(const fs::path& path, const fs::path& folder) {
  std::error_code ignored;
  const auto resolved = [&](const fs::path& p) {
    return (fs::weakly_canonical(fs::absolute(p), ignored) / "").string();
  };
  const std::string outer = resolved(folder);
  return !outer.empty() && resolved(path).starts_with(outer);
}

void visit_files(const fs::path& path, const std::function<bool(const fs::directory_entry&)>& visit) {
  std::error_code error;
  if (fs::is_regular_file(path, error)) visit(fs::directory_entry{path, error});
  for (fs::recursive_directory_iterator entry{path, fs::directory_options::skip_permission_denied, error};
       !error && entry != fs::recursive_directory_iterator{}; entry.increment(error)) {
    if (std::error_code ignored; entry->is_regular_file(ignored) && !visit(*entry)) return;
  }
}

std::uintmax_t bytes_under(const fs::path& path) {
  std::uintmax_t total = 0;
  visit_files(path, [&](const fs::directory_entry& file) {
    std::error_code error;
    const std::uintmax_t bytes = file.file_size(error);
    total += error ? 0 : bytes;
    return true;
  });
  return total;
}

}  // namespace icrx
