#include "host/drivers/pipeline/study_members.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/text.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/discovery.hpp"
#include "io/results/result_folders.hpp"
#include "io/results/summary_json.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

struct StoredResult {
  StudyMember member;
  std::string name_in_table;  // empty unless it came from one
};

// A batch's output stands for all the results in it.
std::vector<fs::path> result_folders(const std::vector<std::string>& operands) {
  std::vector<fs::path> folders;
  for (const fs::path operand : operands) {
    const std::vector<fs::path> own =
        fs::exists(operand / "samples.csv") ? result_folders_in(operand) : std::vector{operand};
    folders.insert(folders.end(), own.begin(), own.end());
  }
  return folders;
}

std::vector<StoredResult> stored_results(const std::vector<fs::path>& folders) {
  std::multiset<std::string> names;
  for (const fs::path& folder : folders) names.insert(last_name_of(folder));
  std::vector<StoredResult> results;
  std::set<fs::path> seen;
  for (const fs::path& folder : folders) {
    if (!seen.insert(fs::weakly_canonical(folder / "")).second)
      throw UsageError(folder.string() + " is given twice");
    Json summary = read_summary(folder);
    StoredResult& own = results.emplace_back(StoredResult{{folder}});
    own.member.row.sample =
        comparable_name(names.count(last_name_of(folder)) == 1 ? last_name_of(folder) : folder.string());
    if (summary["sample"].is_string()) own.name_in_table = comparable_name(summary["sample"]);
    if (summary["polarity_is_settled"] != false)
      own.member.polarity = summary["polarity"] == "negative" ? Polarity::kNegative : Polarity::kPositive;
  }
  return results;
}

// By its folder, by its name in a table, or by the file that it came from.
const StoredResult* result_named(const SheetRow& row, const std::vector<StoredResult>& results) {
  const bool is_file = is_named_like_data(row.sample) || has_extension(row.sample, ".d");
  for (const std::string& name : {row.sample, is_file ? fs::path{row.sample}.stem().string() : row.sample}) {
    std::vector<const StoredResult*> found;
    for (const StoredResult& own : results) {
      if (own.member.row.sample == name) return &own;
      if (own.name_in_table == name) found.push_back(&own);
    }
    if (found.size() > 1)
      throw InputError(row.place, fmt::format("several results are named '{}'", name),
                       "name its folder instead");
    if (!found.empty()) return found.front();
  }
  throw InputError(row.place,
                   fmt::format("there is no result for '{}'; there is one for '{}'", row.sample,
                               results.front().member.row.sample),
                   "correct the name, or remove that row");
}

}  // namespace

std::vector<StudyMember> find_study_members(const std::vector<std::string>& operands,
                                            const std::optional<std::string>& sheet, Warnings& warnings) {
  const std::vector<fs::path> folders = result_folders(operands);
  if (folders.size() < 2) throw UsageError("give two result folders or more, or the output of a batch");
  const std::vector<StoredResult> results = stored_results(folders);
  std::vector<StudyMember> members;
  std::set<const StoredResult*> named;
  for (const SheetRow& row : sheet ? read_sample_sheet(*sheet) : std::vector<SheetRow>{}) {
    const StoredResult* own = result_named(row, results);
    if (!named.insert(own).second)
      throw InputError(row.place, fmt::format("names {} a second time", own->member.folder.string()),
                       "list each sample once");
    members.push_back({own->member.folder, row, own->member.polarity});
  }
  std::vector<std::string> left_out;
  for (const StoredResult& own : results) {
    if (!sheet) members.push_back(own.member);
    if (sheet && !named.contains(&own)) left_out.push_back(own.member.row.sample);
  }
  if (!left_out.empty()) {
    warnings.push_back(
        {WarningCode::kResultsNotInSheet,
         fmt::format("{}: does not name {}, such as '{}', which are left out", sheet.value_or(""),
                     counted(left_out.size(), "result"), left_out.front())});
  }
  return members;
}

}  // namespace icrx
