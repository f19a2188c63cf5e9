#include "host/drivers/batch/archive_samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <thread>
#include <utility>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/drivers/batch/segment_sets.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/archive_walk.hpp"
#include "io/lists/list_file.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

using FileClock = fs::file_time_type::clock;

// What a look at one child of a folder shows.
struct Child {
  fs::path path;
  std::optional<Format> format;
  std::optional<TransientFile> file;
  std::vector<std::string> table_samples;
  std::string fault;  // empty if it is whole
  std::uintmax_t bytes = 0;
  fs::file_time_type changed = fs::file_time_type::min();

  [[nodiscard]] std::string stem() const {
    const fs::path name = last_name_of(path);
    return (format == Format::kBrukerFolder && !has_extension(name, ".d") ? name : name.stem()).string();
  }
  [[nodiscard]] bool is_table() const {
    return format == Format::kTable || format == Format::kXlsx || format == Format::kXls;
  }
  [[nodiscard]] bool changed_within(std::chrono::seconds time) const {
    return changed > FileClock::now() - time && changed < FileClock::now() + time;
  }
};

void look_into(Child& child, const ReadSettings& settings) try {
  std::error_code ignored;
  visit_files(child.path, [&](const fs::directory_entry& file) {
    child.changed = std::max(child.changed, file.last_write_time(ignored));
    return true;
  });
  child.changed = std::max(child.changed, fs::last_write_time(child.path, ignored));
  child.bytes = bytes_under(child.path);
  child.format = fs::is_directory(child.path) ? Format::kBrukerFolder : recognise_file(child.path);
  if (!is_transient(*child.format) || child.format == Format::kZippedFolders) return;
  Warnings warnings;
  child.file = open_transient({{child.path}, *child.format}, settings, warnings);
  child.file->listed_scans = {};
  for (const Warning& warning : warnings) {
    if (warning.code == WarningCode::kTruncatedScan || warning.code == WarningCode::kBadScanList)
      child.fault = warning.text;
  }
} catch (const InputError& error) {
  child.fault = error.what();
}

void look_into_list(Child& child, const ReadSettings& settings) try {
  Warnings ignored;
  ListReading reading{child.path.string(), settings, [](const ListedScan& /*unused*/) {}, ignored};
  read_list_file({{child.path}, child.format.value()}, reading);
} catch (const SeveralSamples& several) {
  child.table_samples = several.table_samples();
} catch (const InputError& error) {
  child.fault = error.what();
}

// An old acquisition that is cut short is damaged, and fails as a sample.
bool is_being_written(const Child& child) {
  constexpr std::chrono::minutes kLongestPause{10};
  return child.changed_within(kLongestPause) &&
         ((child.format == Format::kBrukerFolder && !child.fault.empty()) ||
          bytes_under(child.path) != child.bytes);
}

void leave_out_what_is_no_sample(std::vector<Child>& children, const ReadSettings& settings,
                                 Warnings& warnings) {
  const bool has_transients =
      std::ranges::any_of(children, [](const Child& child) { return child.file.has_value(); });
  const auto is_export = [&](const Child& child) { return has_transients && child.is_table(); };
  const auto may_be_other_file = [](const Child& child) {
    return child.is_table() || (child.format == Format::kXml && has_extension(child.path, ".xml"));
  };
  for_each_in_parallel(children.size(), [&](std::size_t n) {
    if (children[n].fault.empty() && may_be_other_file(children[n]) && !is_export(children[n]))
      look_into_list(children[n], settings);
  });
  std::erase_if(children, [&](const Child& child) {
    const std::string name = child.path.string();
    std::string line;
    if (is_being_written(child)) {
      line =
          name +
          ": is incomplete and seems to be still being written, so it is left out; run the batch again later";
    } else if (is_export(child)) {
      line = name + ": is left out, because its folder holds transients";
    } else if (!child.fault.empty() && may_be_other_file(child)) {
      line = child.fault + ". It is left out";
    }
    if (!line.empty() && child.path.filename() != "truth.csv")
      warnings.push_back({WarningCode::kInputLeftOut, line});
    return !line.empty();
  });
}

// What the names of a set share, up to the first counter that changes.
std::string shared_name(const std::vector<FoundAcquisition>& found, const std::vector<std::size_t>& set) {
  const AcquisitionName& first = found[set.front()].name;
  const std::vector<double>& last = found[set.back()].name.counters;
  const auto changing = std::mismatch(first.counters.begin(), first.counters.end(), last.begin()).first;
  if (changing == first.counters.end()) return first.text;
  const std::string start =
      first.text.substr(0, first.starts[static_cast<std::size_t>(changing - first.counters.begin())]);
  const std::string name = start.substr(0, start.find_last_not_of(" _-.") + 1);
  return name.empty() ? first.text : name;
}

struct PlannedSample {
  std::vector<std::string> names;  // the first that no other sample wants is taken
  Request request;
};

void plan_folder(const std::vector<Child>& children, const std::string& prefix, const Request& common,
                 ProcessorPool& pool, std::vector<PlannedSample>& planned) {
  const auto add = [&](const std::string& name, const std::string& full_name,
                       std::vector<fs::path> inputs) -> Request& {
    const std::string file = last_name_of(inputs.front());
    Request& request =
        planned.emplace_back(PlannedSample{{prefix + name, prefix + full_name, prefix + file}, common})
            .request;
    request.inputs = std::move(inputs);
    return request;
  };
  std::vector<FoundAcquisition> found;
  for (const Child& child : children) {
    for (const std::string& sample : child.table_samples) {
      const std::string name = child.stem() + "__" + sample;
      if (std::ranges::count(common.blanks.samples, sample) == 0)
        add(name, name, {child.path}).read.sample = sample;
    }
    if (child.file && !common.read.per_scan) {
      found.push_back({AcquisitionName{child.stem()}, *child.file});
    } else if (child.table_samples.empty()) {
      add(child.stem(), child.stem(), {child.path});
    }
  }
  for (const std::vector<std::size_t>& set : find_segment_sets(found, pool)) {
    std::vector<fs::path> inputs;
    inputs.reserve(set.size());
    for (const std::size_t member : set) inputs.emplace_back(found[member].file.name);
    add(shared_name(found, set), found[set.front()].name.text, std::move(inputs));
  }
}

std::vector<NamedRequest> with_unique_names(std::vector<PlannedSample> planned) {
  std::map<std::string, int> wanted;
  for (PlannedSample& sample : planned) {
    for (std::string& name : sample.names) name = fit_for_folder(name);
    sample.names.erase(std::unique(sample.names.begin(), sample.names.end()), sample.names.end());
    for (const std::string& name : sample.names) ++wanted[name];
  }
  std::vector<NamedRequest> samples;
  samples.reserve(planned.size());
  for (auto& [names, request] : planned) {
    const auto free = std::ranges::find_if(names, [&](const std::string& name) { return wanted[name] == 1; });
    const std::string origin =
        fs::absolute(request.inputs.front()).lexically_normal().string() + request.read.sample.value_or("");
    samples.push_back(
        {free != names.end() ? *free : names.front() + "-" + digest(origin).substr(8), std::move(request)});
  }
  std::ranges::sort(samples, {}, &NamedRequest::name);
  return samples;
}

}  // namespace

std::vector<NamedRequest> find_samples_recursively(const std::vector<fs::path>& operands,
                                                   const fs::path& output, const Request& common,
                                                   Warnings& warnings) {
  std::vector<fs::path> excluded{common.blanks.paths.begin(), common.blanks.paths.end()};
  excluded.push_back(output);
  Request named = common;
  for (const std::optional<std::string>* file : named.side_files()) {
    if (*file) excluded.emplace_back(**file);
  }
  std::vector<std::pair<std::string, std::vector<Child>>> folders;
  for (const fs::path& operand : operands) {
    if (!fs::exists(operand)) throw InputError(operand.string(), "no such file or folder", "check the path");
    for (const ArchiveFolder& folder : walk_archive(operand, excluded, warnings)) {
      auto& [prefix, children] = folders.emplace_back();
      if (operands.size() > 1 && folder.children.front() != operand) prefix = last_name_of(operand) + "__";
      for (const fs::path& part : folder.relative) prefix += part.string() + "__";
      for (const fs::path& path : folder.children) children.push_back({path});
    }
  }
  std::vector<Child*> all;
  for (auto& [prefix, children] : folders) {
    for (Child& child : children) all.push_back(&child);
  }
  for_each_in_parallel(all.size(), [&](std::size_t n) { look_into(*all[n], common.read); });
  // Time for a file that is being copied to grow.
  if (std::ranges::any_of(all,
                          [](const Child* child) { return child->changed_within(std::chrono::seconds{2}); }))
    std::this_thread::sleep_for(std::chrono::milliseconds{300});

  const std::unique_ptr<Backend> backend = make_cpu_backend();
  ProcessorPool pool{*backend};
  std::vector<PlannedSample> planned;
  for (auto& [prefix, children] : folders) {
    leave_out_what_is_no_sample(children, common.read, warnings);
    plan_folder(std::exchange(children, {}), prefix, common, pool, planned);
  }
  return with_unique_names(std::move(planned));
}

}  // namespace icrx
