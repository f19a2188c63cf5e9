#include <tbb/task_arena.h>

#include "host/api/icrx.hpp"
#include "host/pipeline/hardware/choice.hpp"
#include "host/pipeline/run.hpp"
#include "host/settings/run_options.hpp"
#include "host/version.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

Settings internal_settings(const api::Settings& given) {
  Settings settings{.inputs = given.inputs};
  std::map<std::string, std::string> left = given.options;
  for (const OptionGroup& group : run_options(settings)) {
    for (const Option& option : group.options) {
      if (const auto value = left.extract(option.name)) option.set_from(value.mapped());
    }
  }
  if (!left.empty()) throw UsageError(fmt::format("'{}' is no option of `icrx run`", left.begin()->first));
  if (settings.inputs.empty()) throw UsageError("there are no inputs");
  check_consistency(settings);
  return settings;
}

api::Result public_result(const RunResult& result) {
  api::Result own{{}, result.warnings, to_text(summary_json(result))};
  for (std::size_t i = 0; i < result.peaks.size(); ++i) {
    const Peak& peak = result.peaks[i];
    api::Peak& row = own.peaks.emplace_back(api::Peak{peak.mz, peak.observed_intensity(), peak.sn});
    if ((peak.flags & kNoWidth) == 0) row.resolving_power = peak.resolving_power;
    if (const std::optional<Assignment>& assignment = result.assigned.assignments[i]) {
      const Formula& formula = assignment->formula;
      row.assignment = {hill_formula(formula.neutral),
                        result.space.ions[formula.ion_index()].name,
                        isotope_label(formula.isotopes),
                        class_name(formula.neutral),
                        formula.dbe,
                        formula.theoretical_mz,
                        error_ppm(peak, formula),
                        assignment->confidence};
    }
  }
  return own;
}

}  // namespace

// Only an arena limits the threads, because a global limit would affect the rest of the caller's program.
api::Result api::run(const api::Settings& settings) try {
  const icrx::Settings own = internal_settings(settings);
  return tbb::task_arena{own.hardware.threads.value_or(int{tbb::task_arena::automatic})}.execute([&] {
    const ChosenBackend chosen = choose_backend(own.hardware, load_cuda_module);
    Progress silent;
    StageClock clock{silent};
    return public_result(settings.output_folder
                             ? run_sample(own, *settings.output_folder, *chosen.backend, silent)
                             : analyse_sample(own, *chosen.backend, clock));
  });
} catch (const UsageError& error) {
  throw std::invalid_argument(error.what());
} catch (const std::runtime_error& error) {
  throw DataError(error.what());
}

const char* api::version() { return icrx::version(); }

}  // namespace icrx
