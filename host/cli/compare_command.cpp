#include <algorithm>
#include <ostream>
#include <set>

#include "host/cli/command.hpp"
#include "io/discovery.hpp"
#include "io/folder_listing.hpp"
#include "io/report/pages.hpp"
#include "io/results/comparison_files.hpp"

namespace icrx {
namespace {

// A batch's output stands for all the results in it.
std::vector<fs::path> result_folders(const std::vector<std::string>& operands) {
  std::vector<fs::path> folders;
  for (const fs::path operand : operands) {
    if (!fs::exists(operand / "samples.csv")) {
      folders.push_back(operand);
      continue;
    }
    const std::vector<fs::path> children = list_folder(operand);
    std::copy_if(children.begin(), children.end(), std::back_inserter(folders), is_result_folder);
  }
  return folders;
}

int execute_compare(const Arguments& arguments, Console& console) {
  const fs::path folder = required_output(arguments);
  const std::vector<fs::path> folders = result_folders(arguments.operands);
  if (folders.size() < 2) throw UsageError("give two result folders or more, or the output of a batch");
  std::multiset<std::string> names;
  for (const fs::path& result : folders) names.insert(last_name_of(result));
  std::vector<StoredSample> samples;
  std::set<fs::path> seen;
  for (const fs::path& result : folders) {
    if (!seen.insert(fs::weakly_canonical(result / "")).second)
      throw UsageError(result.string() + " is given twice");
    if (lies_within(result, folder) && (lies_within(folder, result) || fs::exists(folder / "samples.csv"))) {
      throw InputError(folder.string(), "holds results that the comparison would replace",
                       "choose another output folder");
    }
    samples.push_back(read_stored_sample(
        result, names.count(last_name_of(result)) == 1 ? last_name_of(result) : result.string()));
  }

  const Comparison comparison = compare_samples(samples);
  const Json summary = comparison_json(comparison);
  OutputFolder output{folder};
  write_comparison_tables(output, comparison, samples);
  output.write_with("report.html", [&](File& file) { write_comparison_report(file, summary); });
  output.write("summary.json", to_text(summary));
  output.commit();
  console.out << fmt::format("{} in {} samples, {} in all of them; results are in {}\n",
                             counted(comparison.rows.size(), "formula"), samples.size(),
                             comparison.shared_by_all, folder.string());
  return 0;
}

}  // namespace

Command compare_command() {
  static std::string unset;
  return {"compare",
          "Put several results side by side",
          "DIR",
          "Result folders, or the output of a batch",
          {{"Options", {output_option(unset)}}},
          execute_compare};
}

}  // namespace icrx
