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
  std::optional<double> most_control_rsd_percent;
  bool is_neutral = false;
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
           number_option("max-qc-rsd", settings.most_control_rsd_percent, 0, 1000,
                         "Drop formulas whose relative standard deviation in the sheet's QC samples is "
                         "greater, in per cent"),
           switch_option("neutral", settings.is_neutral,
                         "Join polarities, adducts and ion sources by neutral formula"),
           blank_ratio_option(settings.blank_ratio),
           choice_option("normalise", settings.normalisation, normalisation_choices(),
                         "What each sample's intensities are divided by"),
           choices_option<StudyExport>("export", settings.exports,
                                       {{"metabodirect", StudyExport::kMetaboDirect},
                                        {"pykrev", StudyExport::kPyKrev},
                                        {"ftmsranalysis", StudyExport::kFtmsRanalysis}},
                                       "Tables for other programs")}};
}

Study read_members(const std::vector<StudyMember>& members, const CompareSettings& settings) {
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
  Study study;
  std::vector<fs::path> folders;
  for (const auto& [folder, row, polarity] : members) {
    if (row.is_blank) continue;
    study.samples.push_back({row.sample, row.group, row.material, row.is_quality_control});
    folders.push_back(folder);
  }
  if (settings.most_control_rsd_percent &&
      std::ranges::count(study.samples, true, &StudySample::is_quality_control) < 2)
    throw InputError(settings.sheet.value_or(""), "names fewer than two quality-control samples",
                     "write QC in their column 'type' or 'group'");
  for (std::size_t s = 0; s < folders.size(); ++s)
    read_stored_sample(folders[s], blanks, settings.blank_ratio.value_or(kUsualBlankRatio),
                       settings.is_neutral, study, s);
  return study;
}

int execute_compare(const Arguments& arguments, Console& console) {
  CompareSettings settings;
  arguments.apply_to({compare_options(settings)});
  for (const char* name : {"min-replicate-share", "max-qc-rsd", "blank-ratio"}) {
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
  Study study = read_members(members, settings);
  const std::vector<StudySample>& samples = study.samples;
  const std::size_t filtered = filter_by_replicates(study, settings.least_replicate_share,
                                                    arguments.values.contains("min-replicate-share"));
  const std::size_t unsteady =
      settings.most_control_rsd_percent
          ? filter_by_quality_controls(study, *settings.most_control_rsd_percent, settings.normalisation)
          : 0;
  if (study.ions.empty())
    throw InputError(settings.sheet.value_or(""), "leaves no formula to compare",
                     "lower --min-replicate-share, or raise --max-qc-rsd");

  const Comparison comparison = compare_samples(study, settings.normalisation);
  const std::vector<GroupTest> tests = test_groups(comparison, samples);
  OutputFolder output{folder};
  write_comparison_tables(output, comparison, samples);
  if (!tests.empty()) write_group_tests(output, tests);
  write_study_exports(output, settings.exports, study, warnings);
  Json summary = comparison_json(comparison, samples, tests);
  summary.update({{"normalisation", choice_name(normalisation_choices(), settings.normalisation)},
                  {"blanks", members.size() - samples.size()},
                  {"removed_by_replicate_filter", filtered},
                  {"removed_by_qc_filter", unsteady},
                  {"neutral", settings.is_neutral},
                  {"warnings", texts_of(warnings)}});
  output.write("summary.json", to_text(summary));
  summary["dbe_maps"] = dbe_maps_json(comparison);
  output.write_with("report.html", [&](File& file) { write_comparison_report(file, summary); });
  output.commit();
  console.warn(warnings);
  if (filtered > 0)
    console.out << fmt::format("{} left out, which too few replicates have\n", counted(filtered, "peak"));
  if (unsteady > 0)
    console.out << fmt::format("{} left out, for their spread in the QC samples\n",
                               counted(unsteady, "formula"));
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
