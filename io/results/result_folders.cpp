#include "io/results/result_folders.hpp"

#include <algorithm>
#include <set>

#include "io/folder_listing.hpp"
#include "io/results/stored_table.hpp"
#include "io/text_encoding.hpp"

namespace icrx {

std::vector<fs::path> result_folders_in(const fs::path& folder) {
  const auto is_result = [](const fs::path& own) {
    std::error_code ignored;
    return fs::exists(own / "peaks.csv", ignored) && fs::exists(own / "summary.json", ignored);
  };
  if (is_result(folder)) return {folder};
  std::vector<fs::path> children = list_folder(folder);
  std::erase_if(children, [&](const fs::path& child) { return !is_result(child); });
  if (!fs::exists(folder / "samples.csv")) return children;
  // The folder of a sample that has since failed, changed or left the archive stays where it is.
  std::set<std::string> done;
  StoredTable table{folder / "samples.csv"};
  const auto [sample, status] = std::array{table.column_if_any("sample"), table.column_if_any("status")};
  if (status == StoredTable::kAbsent) return children;
  while (table.next()) {
    if (table.text(status) == "done") done.emplace(trimmed(table.users_text(sample)));
  }
  std::erase_if(children, [&](const fs::path& child) {
    return !done.contains(std::string{trimmed(to_plain_utf8(child.filename().string()))});
  });
  return children;
}

}  // namespace icrx
