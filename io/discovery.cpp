#include "io/discovery.hpp"

#include <set>

#include "host/errors.hpp"
#include "io/folder_listing.hpp"
#include "io/transients/bruker_folder.hpp"

namespace icrx {
namespace {

constexpr int kMaxFolderDepth = 3;

void collect(const fs::path& folder, int depth, std::vector<fs::path>& found) {
  if (is_bruker_folder(folder)) {
    found.push_back(folder);
    return;
  }
  for (const fs::path& child : list_folder(folder)) {
    if (depth < kMaxFolderDepth && fs::is_directory(child) && !has_extension(child, ".m"))
      collect(child, depth + 1, found);
  }
}

}  // namespace

std::vector<fs::path> find_transients(const std::vector<fs::path>& inputs) {
  std::vector<fs::path> found;
  for (const fs::path& input : inputs) {
    std::error_code error;
    if (!fs::exists(input, error)) {
      throw InputError(input.string(), error ? error.message() : "no such file or folder", "check the path");
    }
    const std::size_t before = found.size();
    fs::is_directory(input) ? collect(input, 1, found) : found.push_back(input);
    if (found.size() == before) {
      throw InputError(input.string(), "holds no Bruker .d folder, fid or ser",
                       "give the folder that holds the acquisitions");
    }
  }
  std::set<fs::path> seen;
  for (const fs::path& path : found) {
    if (!seen.insert(fs::canonical(path)).second)
      throw InputError(path.string(), "is given twice", "name it once");
  }
  return found;
}

}  // namespace icrx
