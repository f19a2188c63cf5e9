#include <tbb/task_arena.h>

#include <mutex>

#include "fallback_cpu/resource_limits.hpp"
#include "host/base/limits.hpp"
#include "host/base/version.hpp"
#include "host/drivers/api/icrx.hpp"
#include "host/drivers/hardware/choice.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "host/science/result/stitched_profile.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/folder_listing.hpp"
#include "io/results/peaks_csv.hpp"
#include "io/results/settings_toml.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

Request internal_settings(const api::Settings& given, const MemoryInput* memory) {
  Request settings{.memory = memory};
  std::map<std::string, std::string> left = given.options;
  if (const auto config = left.extract("config")) read_settings(config.mapped(), settings);
  if (!given.inputs.empty() || memory != nullptr)
    settings.inputs = memory != nullptr ? std::vector<fs::path>{} : given.inputs;
  for (const OptionGroup& group : run_options(settings)) {
    for (const Option& option : group.options) {
      if (const auto value = left.extract(option.name)) option.set_from(value.mapped());
    }
  }
  if (!left.empty()) throw UsageError(fmt::format("'{}' is no option of `icrx run`", left.begin()->first));
  if (settings.inputs.empty() && memory == nullptr) throw UsageError("there are no inputs");
  check_consistency(settings);
  return settings;
}

api::Result public_result(const RunResult& result) {
  api::Result own{{}, texts_of(result.warnings), to_text(summary_json(result))};
  for (std::size_t i = 0; i < result.peaks.size(); ++i) {
    const Peak& peak = result.peaks[i];
    api::Peak& row = own.peaks.emplace_back(api::Peak{peak.mz, peak.observed_intensity(), peak.sn});
    if ((peak.flags & kNoWidth) == 0) row.resolving_power = peak.resolving_power;
    if (const std::optional<Assignment>& assignment = result.assigned.assignments[i]) {
      const Formula& formula = assignment->formula;
      row.assignment = {hill_formula(formula.neutral),
                        result.chemistry.space.ions[formula.ion_index()].name,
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

// The checks are those that a table's rows get.
ListedScan listed_scan(const api::PeakArrays& arrays) {
  constexpr double kMostIntensity = 1e30;
  if (arrays.size == 0 || arrays.size > kMaxListRows || arrays.mz == nullptr)
    throw InputError(MemoryInput::kName, fmt::format("has {} peaks", arrays.size),
                     fmt::format("give 1 to {}", kMaxListRows));
  ListedScan scan{{arrays.mz, arrays.mz + arrays.size}, std::vector<double>(arrays.size)};
  for (std::size_t i = 0; i < arrays.size; ++i) {
    if (!(scan.mz[i] >= kLowestMz && scan.mz[i] <= kHighestMz)) {
      throw InputError(
          MemoryInput::kName,
          fmt::format("the m/z at index {} is {}, outside {} to {}", i, scan.mz[i], kLowestMz, kHighestMz),
          "remove that peak");
    }
    if (arrays.intensity != nullptr) scan.intensity[i] = arrays.intensity[i];
    if (!(std::abs(scan.intensity[i]) < kMostIntensity))
      throw InputError(MemoryInput::kName,
                       fmt::format("the intensity at index {} is {}", i, scan.intensity[i]),
                       "remove that peak");
    if (arrays.sn != nullptr) scan.sn.push_back(positive_or_zero(arrays.sn[i]));
    if (arrays.resolving_power != nullptr)
      scan.resolving_power.push_back(positive_or_zero(arrays.resolving_power[i]));
  }
  if (std::all_of(scan.mz.begin(), scan.mz.end(), [](double mz) { return mz == std::floor(mz); }))
    throw InputError(MemoryInput::kName, "its m/z values are all whole numbers",
                     "give them with all decimals");
  return scan;
}

template <class Work>
auto with_public_errors(const Work& work) try {
  return work();
} catch (const Interrupted&) {
  throw api::Stopped{};
} catch (const UsageError& error) {
  throw std::invalid_argument(error.what());
} catch (const std::runtime_error& error) {
  throw api::DataError(error.what());
}

// Only an arena limits the threads, because a global limit would affect the rest of the caller's program.
tbb::task_arena arena_for(const Request& settings) {
  return {settings.hardware.threads.value_or(usable_cores())};
}

RunResult run_with(const api::Settings& given, const MemoryInput* memory, const std::atomic<bool>* stop) {
  const Request settings = internal_settings(given, memory);
  RunResult result = arena_for(settings).execute([&] {
    const StopRequest::Scope scope{stop};
    const ChosenBackend chosen = choose_backend(settings.hardware, load_cuda_module);
    Progress silent;
    StageClock clock{silent};
    return given.output_folder ? run_sample(settings, *given.output_folder, *chosen.backend, silent)
                               : analyse_sample(settings, *chosen.backend, clock);
  });
  // It may be saved from another working directory.
  result.request.memory = nullptr;
  for (fs::path& input : result.request.inputs) input = fs::absolute(input);
  for (std::string& blank : result.request.blanks.paths) blank = fs::absolute(blank);
  for (std::optional<std::string>* file : result.request.side_files()) {
    if (*file) *file = fs::absolute(**file);
  }
  return result;
}

}  // namespace

struct api::Run::State {
  explicit State(RunResult finished) : result(std::move(finished)) {}

  RunResult result;
  std::mutex mutex;  // saving changes the result's times for a moment
};

api::Run::Run(const Settings& settings, const std::atomic<bool>* stop)
    : state_(with_public_errors([&] { return std::make_shared<State>(run_with(settings, nullptr, stop)); })) {
}

api::Run::Run(const PeakArrays& peaks, const Settings& settings, const std::atomic<bool>* stop)
    : state_(with_public_errors([&] {
        const MemoryInput memory{listed_scan(peaks), {}};
        return std::make_shared<State>(run_with(settings, &memory, stop));
      })) {}

api::Run::Run(const TransientArray& transient, const Settings& settings, const std::atomic<bool>* stop)
    : state_(with_public_errors([&] {
        if (transient.samples == nullptr || transient.bytes == 0)
          throw InputError(MemoryInput::kName, "has no samples", "give a transient");
        const MemoryInput memory{{}, {static_cast<const std::byte*>(transient.samples), transient.bytes}};
        return std::make_shared<State>(run_with(settings, &memory, stop));
      })) {}

api::Result api::Run::result() const {
  const std::scoped_lock lock{state_->mutex};
  return public_result(state_->result);
}

std::string api::Run::summary_json() const {
  const std::scoped_lock lock{state_->mutex};
  return to_text(icrx::summary_json(state_->result));
}

std::string api::Run::peaks_csv() const {
  return with_public_errors([&] {
    File file = File::in_memory("peaks.csv");
    arena_for(state_->result.request).execute([&] { write_peaks_csv(file, state_->result); });
    std::string text(file.size(), '\0');
    file.read_at(0, std::as_writable_bytes(std::span{text}));
    return text;
  });
}

api::Profile api::Run::profile() const {
  StitchedProfile profile = stitch_profiles(state_->result);
  return {std::move(profile.mz), std::move(profile.heights)};
}

void api::Run::save(const std::filesystem::path& folder) const {
  with_public_errors([&] {
    const std::scoped_lock lock{state_->mutex};
    RunResult& result = state_->result;
    // The inputs may have gone since the run.
    Request present = result.request;
    const auto is_gone = [](const fs::path& path) { return !fs::exists(path); };
    std::erase_if(present.inputs, is_gone);
    std::erase_if(present.blanks.paths, is_gone);
    refuse_output_among_inputs(folder, present);
    OutputFolder output{folder};
    Progress silent;
    StageClock clock{silent};
    std::vector<StageTime> times = result.times;
    clock.resume(times);
    arena_for(result.request).execute([&] {
      write_result(result, sample_name_of(result.request), output, clock);
    });
    result.times = std::move(times);
    output.commit();
  });
}

api::Result api::run(const api::Settings& settings) { return Run{settings}.result(); }

std::string api::stored_summary_json(const std::filesystem::path& folder) {
  return with_public_errors([&] { return to_text(read_summary(folder)); });
}

void api::copy_stored_result(const std::filesystem::path& folder, const std::filesystem::path& destination) {
  with_public_errors([&] {
    if (lies_within(folder, destination) && lies_within(destination, folder)) return;
    OutputFolder output{destination};
    output.copy_from(folder, "summary.json");
    output.commit();
  });
}

std::vector<api::Option> api::options() {
  Request defaults;
  std::vector<Option> all;
  for (const OptionGroup& group : run_options(defaults)) {
    for (const icrx::Option& option : group.options)
      all.push_back(
          {option.name, option.help, option.kind == icrx::Option::Kind::kSwitch, option.is_repeatable});
  }
  return all;
}

const char* api::version() { return icrx::version(); }

}  // namespace icrx
