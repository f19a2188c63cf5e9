#include "host/drivers/cli/run_command.hpp"

#include <ostream>

#include "host/drivers/cli/progress_bar.hpp"
#include "host/drivers/hardware/threads.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/results/settings_toml.hpp"

namespace icrx {
namespace {

std::string short_summary(const RunResult& result, const std::string& folder) {
  const FiguresOfMerit& figures = result.figures;
  std::string text =
      fmt::format("{} from {}", counted(figures.peaks, "peak"), counted(result.segments.size(), "segment"));
  if (figures.mz_range)
    text += fmt::format(", m/z {:.1f} to {:.1f}", figures.mz_range->low, figures.mz_range->high);
  if (figures.mean_resolving_power)
    text += fmt::format(", mean resolving power {:.0f}", *figures.mean_resolving_power);
  if (figures.rms_error_ppm) {
    text += fmt::format("\n{} assigned ({:.1f}%), RMS error {:.3f} ppm", figures.assigned,
                        figures.percent_assigned.value_or(0), *figures.rms_error_ppm);
  }
  if (const auto& wrong = result.assigned.false_assignments)
    text += fmt::format(", an estimated {:.2f}% wrong", 100 * wrong->share());
  if (!result.request.blanks.empty())
    text += fmt::format("\n{} explained by the blanks", counted(figures.blank_peaks, "peak"));
  if (!result.suspects.empty()) {
    std::set<std::int32_t> found;
    for (const std::optional<Assignment>& own : result.assigned.assignments) {
      if (own && own->suspect >= 0) found.insert(own->suspect);
    }
    text += fmt::format("\n{} of {} found; known_ions.csv has the others' detection limits", found.size(),
                        counted(result.suspects.size(), "suspect"));
  }
  double seconds = 0;
  for (const StageTime& time : result.times) seconds += time.seconds;
  return text +
         fmt::format("\n{:.2f} s on the {} back end; results are in {}\n", seconds, result.backend, folder);
}

int execute_run(const Arguments& arguments, Console& console) {
  Request settings;
  apply_run_arguments(arguments, settings);
  if (!arguments.operands.empty())
    settings.inputs.assign(arguments.operands.begin(), arguments.operands.end());
  if (settings.inputs.empty())
    throw UsageError("no input; name a .d folder, a peak list, or a folder of them");
  check_consistency(settings);
  const std::string folder = required_output(arguments);
  ProgressBar progress{console};
  RunResult result;
  with_threads(settings.hardware.threads, [&] {
    const ChosenBackend chosen = choose_backend(settings.hardware, load_cuda_module);
    result = run_sample(settings, folder, *chosen.backend, progress);
    progress.wipe();
    say_backend(chosen, console);
  });
  for (const std::string& choice : result.choices) console.err << "icrx: " << choice << '\n';
  console.warn(result.warnings);
  console.out << short_summary(result, folder);
  return 0;
}

}  // namespace

void apply_run_arguments(const Arguments& arguments, Request& settings) {
  if (const auto config = arguments.values.find("config"); config != arguments.values.end())
    read_settings(config->second, settings);
  // The file's odds are for the polarity that it was written with.
  if (arguments.values.contains("polarity")) settings.polarity_odds.reset();
  arguments.apply_to(run_options(settings));
}

std::vector<OptionGroup> run_option_groups() {
  static Request defaults;
  static std::string unset;
  std::vector<OptionGroup> groups = run_options(defaults);
  groups.insert(
      groups.begin(),
      {"Options",
       {output_option(unset), path_option("config", unset, "Settings in TOML; flags win over the file")}});
  return groups;
}

void say_backend(const ChosenBackend& chosen, Console& console) {
  if (const std::string reason = chosen.reason(); !reason.empty()) console.err << "icrx: " << reason << '\n';
}

Command run_command() {
  return {"run",
          "Turn one sample into peaks and formulas",
          "INPUT",
          "Transients or peak lists, or a folder of them",
          run_option_groups(),
          execute_run};
}

}  // namespace icrx
