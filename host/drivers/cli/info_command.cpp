#include <algorithm>
#include <ostream>
#include <set>

#include <fmt/ranges.h>
#include "host/drivers/cli/command.hpp"
#include "host/science/lists/scan_windows.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/inputs/discovery.hpp"
#include "io/lists/list_file.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {
namespace {

std::string info_line(std::string_view label, std::string_view value) {
  return fmt::format("  {:<11}{}\n", label, value);
}
std::string range_text(const MzRange& range) {
  return fmt::format("m/z {:g} to {:g}", range.low, range.high);
}

std::string describe_transient(const TransientFile& file) {
  const Acquisition& acquisition = file.acquisition;
  return info_line("format", fmt::format("{} transient, {}{}", file.format, file.scans.type.name(),
                                         file.scans.location.is_zipped() ? ", zipped" : "")) +
         info_line("points", std::to_string(acquisition.points)) +
         info_line("scans",
                   fmt::format("{}, each of {}", file.scans.count,
                               counted(static_cast<std::size_t>(acquisition.shots_per_scan), "shot"))) +
         info_line("duration", fmt::format("{:.4f} s at {:.3f} kHz", acquisition.duration_s(),
                                           acquisition.sample_rate_hz / 1e3)) +
         info_line("field", fmt::format("{:.2f} T{}", acquisition.field_tesla(),
                                        acquisition.harmonic == 2 ? ", 2-omega" : "")) +
         info_line("detected", range_text(acquisition.detected)) +
         info_line("window", acquisition.isolation ? range_text(*acquisition.isolation) : "not recorded") +
         info_line("polarity", acquisition.polarity ? name_of(*acquisition.polarity) : "not recorded") +
         info_line("sweep", acquisition.sweep
                                ? fmt::format("{:+.2f} MHz/s", acquisition.sweep->rate_hz_per_s / 1e6)
                                : "not recorded");
}

std::string describe_list(const Input& input, const ReadSettings& settings, Warnings& warnings) {
  std::vector<ScanExtent> extents;
  std::size_t rows = 0;
  MzRange range{INFINITY, 0};
  std::set<std::pair<double, double>> windows;
  std::set<std::string> polarities;
  std::set<double> minutes;
  const auto tally = [&](const ListedScan& scan) {
    extents.push_back(extent_of(scan.mz));
    rows += scan.mz.size();
    for (const double mz : scan.mz) range = {std::min(range.low, mz), std::max(range.high, mz)};
    if (scan.window) windows.emplace(scan.window->low, scan.window->high);
    if (scan.polarity) polarities.insert(name_of(*scan.polarity));
    if (scan.minutes) minutes.insert(*scan.minutes);
  };
  ListReading reading{input.location.name(), settings, tally, warnings};
  try {
    read_list_file(input, reading);
  } catch (const SeveralSamples& several) {
    std::string text = info_line("format", reading.format);
    for (const std::string& name : several.table_samples()) text += info_line("sample", name);
    return text;
  }
  if (reading.constraints.polarity_hint)
    polarities.insert(
        fmt::format("{} by its header, which is not trusted", name_of(*reading.constraints.polarity_hint)));

  std::string text = info_line("format", reading.format) + info_line("rows", std::to_string(rows)) +
                     info_line("scans", std::to_string(extents.size()));
  if (!minutes.empty())
    text += info_line("time", fmt::format("{:.3f} to {:.3f} min", *minutes.begin(), *minutes.rbegin()));
  if (rows > 0) text += info_line("range", range_text(range));
  for (const auto& [low, high] : windows) text += info_line("window", range_text({low, high}));
  if (windows.empty()) {
    for (const FoundWindow& window : find_scan_windows(extents))
      text += info_line("window", range_text(window.range) + ", found from the peaks");
  }
  for (const std::string& column : reading.columns) text += info_line("column", column);
  return text + info_line("polarity", polarities.empty() ? "not recorded"
                                                         : fmt::to_string(fmt::join(polarities, " and ")));
}

int execute_info(const Arguments& arguments, Console& console) {
  ReadSettings settings;
  arguments.apply_to({reading_options(settings)});
  if (arguments.operands.empty()) throw UsageError("no input; name a file or a folder");
  Warnings warnings;
  for (const std::string& operand : arguments.operands) {
    for (const Input& input : find_inputs({operand}, warnings)) {
      const std::string text = is_transient(input.format)
                                   ? describe_transient(open_transient(input, settings, warnings))
                                   : describe_list(input, settings, warnings);
      console.out << input.location.name() << '\n' << text;
    }
  }
  console.warn(warnings);
  return 0;
}

}  // namespace

Command info_command() {
  static ReadSettings defaults;
  return {"info",
          "Show what is recognised in a file or folder",
          "PATH",
          "Transients or peak lists",
          {reading_options(defaults)},
          execute_info};
}

}  // namespace icrx
