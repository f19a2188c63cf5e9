#include <algorithm>
#include <ostream>
#include <set>

#include "fallback_cpu/resource_limits.hpp"
#include "host/drivers/batch/archive_samples.hpp"
#include "host/drivers/batch/joint_study.hpp"
#include "host/drivers/batch/slurm.hpp"
#include "host/drivers/cli/batch_runner.hpp"
#include "host/drivers/cli/run_command.hpp"
#include "host/drivers/hardware/threads.hpp"
#include "host/drivers/pipeline/assignment.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/folder_listing.hpp"
#include "io/location.hpp"
#include "io/results/peak_index_file.hpp"

namespace icrx {
namespace {

struct BatchSettings {
  std::optional<std::string> manifest;
  bool recursive = false;
  std::optional<std::string> manifest_to_write;
  bool dry_run = false;
  bool merge = false;
  bool joint = false;
  std::optional<int> jobs;
  std::optional<double> memory_bytes;
  std::optional<std::pair<std::size_t, std::size_t>> shard;
  bool slurm = false;
  SlurmRequest request;
};

double parse_memory(std::string_view text) {
  const std::string plain = lower_case(text);
  const std::size_t unit = plain.find_first_of("mgt");
  const std::optional<double> number = to_number(std::string_view{plain}.substr(0, unit));
  if (!(number > 0 && number < 1e9) || unit == std::string::npos)
    throw UsageError("give a size like 500M or 16G");
  return *number * (plain[unit] == 'm' ? 0x1p20 : (plain[unit] == 'g' ? 0x1p30 : 0x1p40));
}

std::pair<std::size_t, std::size_t> parse_shard(std::string_view text) {
  const std::size_t slash = text.find('/');
  const double own = to_number(text.substr(0, slash)).value_or(-1);
  const double count = slash == std::string_view::npos ? 0 : to_number(text.substr(slash + 1)).value_or(0);
  if (own < 0 || own > count || count < 1 || count > 1e6 || own != std::floor(own) ||
      count != std::floor(count))
    throw UsageError("give a shard like 2/8");
  return {own, count};
}

OptionGroup batch_options(BatchSettings& settings) {
  const auto unprinted = [](const auto& /*value*/) { return std::string{}; };
  return {
      "Batch",
      {path_option("manifest", settings.manifest, "Samples, with their inputs and options, in TOML"),
       switch_option("recursive", settings.recursive,
                     "Find acquisitions at any depth, and group the segments of each sample"),
       path_option("write-manifest", settings.manifest_to_write,
                   "Save the samples that were found, to correct and run with --manifest"),
       switch_option("joint", settings.joint,
                     "Align the samples and assign them together, so that an ion has one formula throughout"),
       switch_option("dry-run", settings.dry_run, "List what would be done, and do nothing"),
       number_option("jobs", settings.jobs, 1, 256,
                     "Samples under way at once; by default up to 8, to keep the cores busy"),
       bind_option(
           {"memory", "SIZE", "Like 16G; by default half of what is allowed. Also what Slurm is asked for"},
           settings.memory_bytes, parse_memory, unprinted),
       bind_option({"shard", "I/N", "Do only every Nth sample, from the Ith; 0 is the same as N"},
                   settings.shard, parse_shard, unprinted),
       switch_option("merge", settings.merge, "Only write the table and the index of what is done")}};
}

OptionGroup slurm_options(BatchSettings& settings) {
  SlurmRequest& request = settings.request;
  return {"Slurm",
          {switch_option("slurm", settings.slurm, "Submit a job array, and a job that merges its tables"),
           number_option("tasks", request.tasks, 1, 10000,
                         "The size of the array; by default one per sample, up to 100"),
           text_option("partition", request.partition, "NAME", "Passed to sbatch"),
           text_option("merge-partition", request.merge_partition, "NAME",
                       "For the merging job, which then asks for no GPU"),
           text_option("account", request.account, "NAME", "Passed to sbatch"),
           text_option("time", request.time, "LIMIT", "For each task, like 2:00:00"),
           number_option("gpus", request.gpus, 0, 64, "For each task")}};
}

std::vector<NamedRequest> samples_of(const Arguments& arguments, const BatchSettings& batch,
                                     const Request& common, const fs::path& output, Console& console) {
  if (batch.manifest ? arguments.operands.size() > 1 : arguments.operands.empty())
    throw UsageError("give an archive folder, a table of samples, several samples, or --manifest");
  const bool archive_is_manifest =
      !batch.manifest && arguments.operands.size() == 1 && has_extension(arguments.operands[0], ".toml");
  if (!batch.manifest && !archive_is_manifest && !output.empty() &&
      lies_within(arguments.operands[0], output) && lies_within(output, arguments.operands[0])) {
    throw UsageError("the output folder is the archive itself; choose another");
  }
  const std::vector<fs::path> operands{arguments.operands.begin(), arguments.operands.end()};
  std::vector<NamedRequest> samples;
  if (batch.manifest || archive_is_manifest) {
    if (batch.recursive || batch.manifest_to_write)
      throw UsageError("a manifest names its samples; leave out --recursive and --write-manifest");
    samples = read_manifest(batch.manifest ? *batch.manifest : arguments.operands[0],
                            [&](Request& own) { apply_run_arguments(arguments, own); });
  } else if (batch.recursive) {
    Warnings warnings;
    with_threads(common.hardware.threads,
                 [&] { samples = find_samples_recursively(operands, output, common, warnings); });
    console.warn(warnings);
    if (samples.empty())
      throw InputError(arguments.operands[0], "holds no samples at any depth",
                       "give a folder with .d folders or peak lists in it");
  } else {
    samples = find_samples(operands, output, common);
  }
  if (samples.empty()) throw UsageError("every sample is a blank; name fewer with --blank-sample");
  check_sample_names(samples);
  for (const NamedRequest& sample : samples) check_consistency(sample.request);
  return samples;
}

// One that is there may hold the user's corrections.
void save_manifest(const fs::path& path, const std::string& text) {
  if (!fs::exists(path)) return write_atomically(path, text);
  if (read_start({path}, text.size() + 1) != text)
    throw InputError(path.string(), "exists, and may hold corrections", "remove it, or choose another name");
}

// The same command for the tasks, without what is meant for Slurm alone.
std::vector<std::string> command_for_tasks(const Arguments& arguments, const Command& command) {
  std::vector<std::string> words{fs::read_symlink("/proc/self/exe").string(), command.name};
  for (const std::string& operand : arguments.operands) words.push_back(fs::absolute(operand).string());
  for (const OptionGroup& group : command.groups) {
    for (const Option& option : group.options) {
      const auto given = arguments.values.find(option.name);
      if (given == arguments.values.end() || group.title == "Slurm" || option.name == "dry-run" ||
          option.name == "write-manifest")
        continue;
      if (option.kind == Option::Kind::kSwitch) {
        words.push_back((given->second == "true" ? "--" : "--no-") + option.name);
      } else if (option.is_repeatable) {
        for (const std::string_view value : split_words(given->second, "\n"))
          words.insert(words.end(), {"--" + option.name, std::string{value}});
      } else {
        words.insert(words.end(), {"--" + option.name, given->second});
      }
    }
  }
  return words;
}

int submit_to_slurm(Arguments arguments, BatchSettings batch, const Request& common,
                    const std::vector<NamedRequest>& samples, Console& console) {
  if (batch.shard || batch.merge) throw UsageError("--slurm sets --shard and --merge itself; leave them out");
  SlurmRequest& request = batch.request;
  request.tasks =
      static_cast<int>(std::min(samples.size(), static_cast<std::size_t>(request.tasks.value_or(100))));
  request.cpus = common.hardware.threads;
  request.memory_bytes = batch.memory_bytes;
  const fs::path logs = fs::path{required_output(arguments)} / kSlurmLogsName;
  // The archive is searched once, so that all tasks number the same samples however it grows.
  const std::string manifest = batch.recursive ? manifest_toml(common, samples) : "";
  if (batch.recursive) {
    arguments.operands.clear();
    arguments.values.erase("recursive");
    arguments.values["manifest"] = fs::absolute(logs / (digest(manifest) + ".toml")).string();
  }
  const std::vector<std::string> command = command_for_tasks(arguments, batch_command());
  if (batch.dry_run) {
    console.out << shell_words(array_submission(request, command, logs)) << '\n'
                << shell_words(merge_submission(request, command, logs, "ARRAY_JOB")) << '\n';
    return 0;
  }
  fs::create_directories(logs);
  if (batch.recursive) save_manifest(arguments.values["manifest"], manifest);
  const std::string array_job = submit(array_submission(request, command, logs));
  console.out << fmt::format("submitted job {}, an array of {}; logs go to {}\n", array_job, *request.tasks,
                             logs.string())
              << std::flush;
  console.out << fmt::format("submitted job {}, which merges the tables\n",
                             submit(merge_submission(request, command, logs, array_job)));
  return 0;
}

// Returns the rows of the overview. `own` are this shard's samples, and `to_do` those of them that are not
// done.
std::vector<BatchRow> process_batch(const std::vector<NamedRequest>& samples,
                                    const std::vector<std::size_t>& own,
                                    const std::vector<std::size_t>& to_do, BatchFolder folder,
                                    const BatchSettings& batch, const HardwareSettings& hardware,
                                    Console& console) {
  std::vector<BatchRow> rows;
  with_threads(hardware.threads, [&] {
    const ChosenBackend chosen = choose_backend(hardware, load_cuda_module);
    const BlankShelf blanks{samples, *chosen.backend};
    // Written first too, so that an unwritable folder shows at once, and no old table outlives its results.
    folder.write_overview(samples, {});
    const BatchLimits limits{
        tbb::this_task_arena::max_concurrency(), batch.jobs,
        std::min(batch.memory_bytes.value_or(usable_memory_bytes() / 2), usable_memory_bytes())};
    BatchRunner runner{samples, *chosen.backend, limits, console};
    if (batch.joint) {
      runner.run_jointly(own, folder, blanks);
    } else {
      runner.run(to_do, [&](std::size_t s, const Backend& backend) {
        return process_alone(samples[s], folder, blanks, backend);
      });
    }
    say_backend(chosen, console);
    // Those of work that belongs to no one sample, such as the merged list of a joint batch.
    console.warn(incidents_of(*chosen.backend));
    rows = folder.write_overview(samples, runner.failures());
  });
  return rows;
}

int show_plan(const std::vector<NamedRequest>& samples, const std::vector<std::size_t>& own,
              const BatchFolder& folder, bool shows_inputs, Console& console) {
  std::set<fs::path> inputs;
  std::size_t to_do = 0;
  double all_bytes = 0;
  double bytes_to_do = 0;
  for (const std::size_t i : own) {
    const BatchRow::Status status =
        folder.path().empty() ? BatchRow::Status::kPending : folder.state_of(samples[i]).status;
    const bool is_done = status == BatchRow::Status::kDone;
    console.out << fmt::format("{:<10}{}\n",
                               is_done ? "done" : (status == BatchRow::Status::kFailed ? "retry" : "to do"),
                               samples[i].name);
    to_do += is_done ? 0 : 1;
    for (const fs::path& input : samples[i].request.inputs) {
      const auto bytes = static_cast<double>(bytes_under(input));
      if (shows_inputs) console.out << fmt::format("{:>19.1f} MB  {}\n", bytes / 1e6, input.string());
      if (!inputs.insert(input).second) continue;
      all_bytes += bytes;
      bytes_to_do += is_done ? 0 : bytes;
    }
  }
  // Without --recursive, the output is a line for each sample and no more.
  (shows_inputs ? console.out : console.err)
      << fmt::format("{} from {}, {:.3f} GB; {} to do, {:.3f} GB\n", counted(own.size(), "sample"),
                     counted(inputs.size(), "input"), all_bytes / 1e9, to_do, bytes_to_do / 1e9);
  return 0;
}

int execute_batch(const Arguments& arguments, Console& console) {
  BatchSettings batch;
  arguments.apply_to({batch_options(batch), slurm_options(batch)});
  Request common;
  apply_run_arguments(arguments, common);
  const fs::path output =
      batch.dry_run && !arguments.values.contains("output") ? "" : required_output(arguments);
  const std::vector<NamedRequest> samples = samples_of(arguments, batch, common, output, console);
  if (batch.manifest_to_write) save_manifest(*batch.manifest_to_write, manifest_toml(common, samples));
  const BatchFolder folder{output, batch.joint ? fingerprint_of_study(samples) : ""};
  if (batch.slurm) return submit_to_slurm(arguments, batch, common, samples, console);

  const auto is_own = [&](std::size_t i) {
    return !batch.shard || (i + 1) % batch.shard->second == batch.shard->first % batch.shard->second;
  };
  std::vector<std::size_t> own;
  std::vector<std::size_t> to_do;
  for (std::size_t i = 0; i < samples.size() && !batch.merge; ++i) {
    if (is_own(i)) own.push_back(i);
  }
  if (batch.dry_run) return show_plan(samples, own, folder, batch.recursive, console);
  std::ranges::copy_if(own, std::back_inserter(to_do), [&](std::size_t i) {
    return folder.state_of(samples[i]).status != BatchRow::Status::kDone;
  });

  const std::vector<BatchRow> rows =
      to_do.empty() ? folder.write_overview(samples, {})
                    : process_batch(samples, own, to_do, folder, batch, common.hardware, console);
  if (Warnings warnings; !batch.shard) {
    if (batch.joint) write_atomically(output / "joint.toml", manifest_toml(common, samples));
    with_threads(common.hardware.threads, [&] { update_peak_index(output, warnings); });
    console.warn(warnings);
  }
  std::map<BatchRow::Status, std::size_t> counts;
  for (std::size_t i = 0; i < rows.size(); ++i) counts[rows[i].status] += is_own(i) ? 1U : 0U;
  console.out << fmt::format("{} done, {} failed, {} pending; {} processed now; see {}\n",
                             counts[BatchRow::Status::kDone], counts[BatchRow::Status::kFailed],
                             counts[BatchRow::Status::kPending], to_do.size(),
                             (output / kBatchIndexName).string());
  return counts[BatchRow::Status::kFailed] + counts[BatchRow::Status::kPending] == 0 ? 0 : 1;
}

}  // namespace

Command batch_command() {
  static BatchSettings defaults;
  std::vector<OptionGroup> groups = run_option_groups();
  groups.insert(groups.begin() + 1, {batch_options(defaults), slurm_options(defaults)});
  return {"batch",           "Run every sample of an archive, each into its own folder",
          "ARCHIVE",         "A folder whose children are samples, a table of samples, or several samples",
          std::move(groups), execute_batch};
}

}  // namespace icrx
