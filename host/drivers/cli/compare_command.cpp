#include <algorithm>
#include <ostream>

#include "host/drivers/cli/command.hpp"
#include "host/drivers/pipeline/study_members.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/folder_listing.hpp"
#include "io/report/pages.hpp"
#include "io/results/comparison_files.hpp"
#include "io/results/stored_sample.hpp"
#include "io/results/study_exports.hpp"

namespace icrx {
namespace {

struct CompareSettings {
  std::optional<std::string> sheet;
  double least_replicate_share = 0.5;
  std::optional<double> blank_ratio;
  Normalisation normalisation = Normalisation::kSum;
  std::set<StudyExport> exports;
};

Choices<Normalisation> normalisation_choices() {
  return {{"sum", Normalisation::kSum},       {"max", Normalisation::kMax},
          {"median", Normalisation::kMedian}, {"mean", Normalisation::kMean},
          {"pqn", Normalisation::kQuotient},  {"binary", Normalisation::kBinary},
          {"none", Normalisation::kNone}};
}

OptionGroup compare_options(CompareSettings& settings) {
  return {"Study",
          {path_option("samples", settings.sheet,
                       "A sample sheet with groups, replicates and blanks, as CSV or a workbook"),
           number_option("min-replicate-share", settings.least_replicate_share, 0, 1,
                         "Of a sample's replicates, the share that must have a formula"),
           blank_ratio_option(settings.blank_ratio),
           choice_option("normalise", settings.normalisation, normalisation_choices(),
                         "What each sample's intensities are divided by"),
           choices_option<StudyExport>("export", settings.exports,
                                       {{"metabodirect", StudyExport::kMetaboDirect},
                                        {"pykrev", StudyExport::kPyKrev},
                                        {"ftmsranalysis", StudyExport::kFtmsRanalysis}},
                                       "Tables for other programs")}};
}

std::vector<StoredSample> read_members(const std::vector<StudyMember>& members,
                                       const CompareSettings& settings) {
  std::vector<Blank> blanks;
  for (const StudyMember& own : members) {
    if (own.row.is_blank)
      blanks.push_back({own.folder.string(), own.polarity, read_stored_peak_list(own.folder)});
  }
  if (members.size() - blanks.size() < 2)
    throw InputError(settings.sheet.value_or(""), "names fewer than two samples that are not blanks",
                     "add more");
  for (const StudyMember& own : members) {
    if (!own.row.is_blank && own.polarity) check_blank_polarity(blanks, *own.polarity, own.row.sample);
  }
  std::vector<StoredSample> samples;
  for (const auto& [folder, row, polarity] : members) {
    if (row.is_blank) continue;
    StoredSample& sample = samples.emplace_back(
        read_stored_sample(folder, row.sample, blanks, settings.blank_ratio.value_or(kUsualBlankRatio)));
    sample.group = row.group;
    sample.material = row.material;
  }
  return samples;
}

int execute_compare(const Arguments& arguments, Console& console) {
  CompareSettings settings;
  arguments.apply_to({compare_options(settings)});
  for (const char* name : {"min-replicate-share", "blank-ratio"}) {
    if (!settings.sheet && arguments.values.contains(name))
      throw UsageError(fmt::format("--{} needs --samples", name));
  }
  const fs::path folder = required_output(arguments);
  Warnings warnings;
  const std::vector<StudyMember> members = find_study_members(arguments.operands, settings.sheet, warnings);
  for (const StudyMember& own : members) {
    if (lies_within(own.folder, folder) &&
        (lies_within(folder, own.folder) || fs::exists(folder / "index.html")))
      throw InputError(folder.string(), "holds results that the comparison would replace",
                       "choose another output folder");
  }
  std::vector<StoredSample> samples = read_members(members, settings);
  const std::size_t filtered = filter_by_replicates(samples, settings.least_replicate_share);

  const Comparison comparison = compare_samples(samples, settings.normalisation);
  const std::vector<GroupTest> tests = test_groups(comparison, samples);
  OutputFolder output{folder};
  write_comparison_tables(output, comparison, samples);
  if (!tests.empty()) write_group_tests(output, tests);
  write_study_exports(output, settings.exports, samples, warnings);
  Json summary = comparison_json(comparison, samples, tests);
  summary.update({{"normalisation", choice_name(normalisation_choices(), settings.normalisation)},
                  {"blanks", members.size() - samples.size()},
                  {"removed_by_replicate_filter", filtered},
                  {"warnings", texts_of(warnings)}});
  output.write_with("report.html", [&](File& file) { write_comparison_report(file, summary); });
  output.write("summary.json", to_text(summary));
  output.commit();
  console.warn(warnings);
  console.out << fmt::format("{} in {} samples, {} in all of them; results are in {}\n",
                             counted(comparison.rows.size(), "formula"), samples.size(),
                             comparison.shared_by_all, folder.string());
  return 0;
}

}  // namespace

Command compare_command() {
  static std::string unset;
  static CompareSettings defaults;
  return {"compare",
          "Put several results side by side",
          "DIR",
          "Result folders, or the output of a batch",
          {{"Options", {output_option(unset)}}, compare_options(defaults)},
          execute_compare};
}

}  // namespace icrx
