#include "io/transients/transient_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "host/base/text.hpp"
#include "io/transients/bruker_folder.hpp"
#include "io/transients/bruker_method.hpp"
#include "io/transients/sample_headers.hpp"

namespace icrx {
namespace {

struct HeadedFormat {
  Format format;
  const char* name;
  SampleHeader (*read_header)(std::string_view start, std::uint64_t file_bytes, const std::string& file);
};
constexpr std::array<HeadedFormat, 3> kHeadedFormats{{{Format::kMidas, "MIDAS", read_midas_header},
                                                      {Format::kNumpy, "NumPy", read_numpy_header},
                                                      {Format::kIcr2ls, "ICR-2LS", read_icr2ls_header}}};

std::size_t whole_scans(const StoredScans& scans, std::uint64_t bytes, Format format, Warnings& warnings) {
  const std::string name = scans.location.name();
  const std::uint64_t one_scan = scans.type.bytes * static_cast<std::uint64_t>(scans.points);
  const std::uint64_t rest = format == Format::kMidas ? 0 : bytes % one_scan;
  if (bytes < one_scan) {
    throw InputError(name,
                     fmt::format("is cut short: it has {} bytes, and one scan of {} points needs {}", bytes,
                                 scans.points, one_scan),
                     "copy it again from the instrument");
  }
  // An aborted series still has its earlier scans. A single transient of the wrong size has nothing to trust.
  if (rest != 0 && scans.location.file_name() != "ser") {
    throw InputError(
        name,
        fmt::format("has {} bytes, which is no whole number of scans of {} points", bytes, scans.points),
        "check that the method file or --points belongs to it");
  }
  if (rest != 0)
    warnings.push_back({WarningCode::kTruncatedScan,
                        fmt::format("{}: the last scan is cut short, after {} of {} bytes, and is left out",
                                    name, rest, one_scan)});
  return bytes / one_scan;
}

void select_scans(StoredScans& scans, const std::optional<ScanRange>& wanted) {
  if (!wanted) return;
  const std::size_t last = wanted->last.value_or(scans.count);
  if (wanted->first > scans.count || last > scans.count) {
    throw InputError(scans.location.name(),
                     fmt::format("holds {}, but --scans asks for scan {}", counted(scans.count, "scan"),
                                 std::max(last, wanted->first)),
                     "choose scans that it has");
  }
  scans.first = wanted->first - 1;
  scans.count = last - scans.first;
}

bool is_on(const BrukerParameters& parameters, std::string_view name) {
  return lower_case(parameters.text(name)) == "on" || to_number(parameters.text(name)) > 0;
}

// No file tells which scan is of which kind.
std::string mixing_switch_of(const BrukerParameters& parameters) {
  if (is_on(parameters, "Polarity_Alternate") || is_on(parameters, "report:Alternate Polarity"))
    return "alternating polarity";
  if (is_on(parameters, "report:Auto MS/MS")) return "Auto MS/MS";
  const bool is_segmented = is_on(parameters, "report:CASI Segmented Acquisition") ||
                            to_number(parameters.text("Method_SegmentCount")) > 1;
  return is_segmented ? "segments or segmented CASI" : "";
}

// A list with gaps says which scans it has.
std::vector<ScanLabel> by_scan(std::vector<ScanLabel> listed, std::size_t scans) {
  const bool has_gaps =
      !listed.empty() && listed.size() < scans && listed.front().number > 0 &&
      std::ranges::adjacent_find(listed, std::greater_equal{}, &ScanLabel::number) == listed.end();
  std::vector<ScanLabel> labels(std::min(has_gaps ? listed.back().number : listed.size(), scans));
  for (std::size_t n = 0; n < listed.size(); ++n) {
    if (const std::size_t place = has_gaps ? listed[n].number - 1 : n; place < labels.size())
      labels[place] = listed[n];
  }
  for (std::size_t n = 0; n < labels.size(); ++n) labels[n].number = n + 1;
  return labels;
}

// Regions that each count from their own corner are put in a row, with a pixel between them.
void keep_regions_apart(std::vector<ScanLabel>& labels, const std::string& name, Warnings& warnings) {
  std::map<int, std::vector<Spot*>> regions;
  std::set<std::pair<int, int>> taken;
  bool share_places = false;
  for (ScanLabel& label : labels) {
    if (!label.spot) continue;
    regions[label.spot->region].push_back(&*label.spot);
    share_places = !taken.emplace(label.spot->x, label.spot->y).second || share_places;
  }
  if (!share_places) return;
  std::int64_t left = 1;
  for (const auto& [region, spots] : regions.size() > 1 ? regions : decltype(regions){}) {
    const auto [first, last] = std::ranges::minmax(spots, {}, &Spot::x);
    const std::int64_t shift = left - first->x;
    left = std::min<std::int64_t>(last->x + shift + 2, INT32_MAX / 2);
    for (Spot* spot : spots) spot->x = static_cast<int>(spot->x + shift);
  }
  warnings.push_back(
      {WarningCode::kUnplacedPixels, fmt::format("{}: some spots have the same position{}", name,
                                                 regions.size() > 1 ? ", so its regions are laid side by side"
                                                                    : ", and hide each other in maps")});
}

SeriesKind series_kind(const BrukerFolder& folder, const BrukerParameters& parameters) {
  // The increment of a 2D experiment's delay is microseconds, and other methods leave it at a millisecond.
  constexpr double kLongestIncrement_s = 1e-4;
  if (!mixing_switch_of(parameters).empty()) return SeriesKind::kMixed;
  if (folder.is_image) return SeriesKind::kImage;
  const double increment_s = to_number(parameters.text("IN_26")).value_or(0);
  return increment_s > 0 && increment_s < kLongestIncrement_s ? SeriesKind::kTwoDimensional
                                                              : SeriesKind::kPlain;
}

// Without a method, the whole file is one scan unless the user gives its length.
SampleHeader header_of_plain_samples(BrukerFolder& folder, std::uint64_t file_bytes,
                                     const ReadSettings& settings) {
  SampleHeader header{
      0, {}, 1, folder.parameters ? std::move(*folder.parameters) : BrukerParameters{folder.samples.name()}};
  header.type.big_endian = header.parameters.number("BYTORDA") == 1;
  if (settings.sample_type) {
    const std::optional<SampleType> type = SampleType::from_name(*settings.sample_type);
    if (!type)
      throw UsageError(fmt::format(
          "--sample-type {}: give int16, int32, float32 or float64, with 'be' after it for big-endian",
          *settings.sample_type));
    header.type = *type;
  }
  header.unit = std::exp2(std::clamp(header.parameters.number("acqus:NC").value_or(0), -60.0, 60.0));
  header.bytes = static_cast<std::uint64_t>(settings.header_bytes.value_or(0));
  if (header.bytes > 0 && header.bytes >= file_bytes)
    throw InputError(folder.samples.name(), fmt::format("has only {} bytes", file_bytes),
                     "lower --header-bytes");
  if (!folder.parameters)
    header.parameters.set("TD", fmt::to_string((file_bytes - header.bytes) / header.type.bytes));
  return header;
}

}  // namespace

TransientFile open_transient(const Input& input, const ReadSettings& settings, Warnings& warnings) {
  const auto headed = std::find_if(kHeadedFormats.begin(), kHeadedFormats.end(),
                                   [&](const HeadedFormat& own) { return own.format == input.format; });
  const bool has_header = headed != kHeadedFormats.end();
  const bool in_memory = !input.location.memory.empty();
  BrukerFolder folder =
      has_header || in_memory ? BrukerFolder{input.location} : read_bruker_folder(input.location, warnings);
  const std::string name = folder.samples.name();
  const std::uint64_t file_bytes = open_stream(folder.samples)->size();
  SampleHeader header =
      has_header ? headed->read_header(read_start(folder.samples, kMaxHeaderBytes), file_bytes, name)
                 : header_of_plain_samples(folder, file_bytes, settings);

  if (!folder.parameters && !header.parameters.number("ML2")) header.parameters.set("ML2", "0");
  override_constants(header.parameters, settings);
  if (!folder.parameters && (!header.parameters.number("SW_h") || !header.parameters.number("ML1"))) {
    if (in_memory)
      throw UsageError("a transient in memory needs its constants; give --sw-h, --ml1 and --ml2");
    throw InputError(
        name,
        has_header ? "does not record its sampling rate and calibration"
                   : "is binary data with no method file (*.m/apexAcquisition.method or acqus) beside it",
        "if it is a transient, restore its whole .d folder, or give the constants with --sw-h, --ml1 and "
        "--ml2");
  }
  const char* format = has_header ? headed->name : (folder.parameters ? "Bruker" : "raw samples");
  TransientFile transient{input.location.name(),
                          format,
                          describe_acquisition(header.parameters, folder.sweep_text, warnings),
                          {}};
  StoredScans& scans = transient.scans = {folder.samples, header.bytes, header.type, header.unit,
                                          transient.acquisition.points};
  scans.count = whole_scans(scans, file_bytes - header.bytes, input.format, warnings);
  if (!folder.scan_list_name.empty() && folder.listed_scans.size() != scans.count) {
    warnings.push_back({WarningCode::kBadScanList,
                        fmt::format("{}: holds {}, but {} lists {}", name, counted(scans.count, "scan"),
                                    folder.scan_list_name, folder.listed_scans.size())});
  }
  transient.acquired = parse_date(header.parameters.text("method:date"));
  transient.series = series_kind(folder, header.parameters);
  transient.mixing_switch = mixing_switch_of(header.parameters);
  if (scans.count == 1 && transient.series == SeriesKind::kMixed) transient.series = SeriesKind::kPlain;
  if (is_on(header.parameters, "MultiCASI")) {
    transient.acquisition.isolation.reset();
    warnings.push_back(
        {WarningCode::kScansDiffer, name + ": its method has MultiCASI on, whose isolation windows icrx "
                                           "cannot read; heights from different windows are not comparable"});
  }
  transient.listed_scans = by_scan(std::move(folder.listed_scans), scans.count);
  keep_regions_apart(transient.listed_scans, name, warnings);
  transient.pixel_um = folder.pixel_um;
  select_scans(scans, settings.scans);
  return transient;
}

}  // namespace icrx
