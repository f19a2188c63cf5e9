#include "io/lists/scan_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/ranges.h>
#include "host/base/limits.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

// "FT MS2 scan", or "MS1 scan" if the file names no analyser.
std::string kind_name(const ScanKind& kind) {
  if (!kind.is_mass_spectrum) return "non-MS scan";
  constexpr std::array<const char*, 3> kAnalysers{"FT ", "time-of-flight ", "low-resolution "};
  return fmt::format("{}MS{} scan",
                     kind.analyser ? kAnalysers.at(static_cast<std::size_t>(*kind.analyser)) : "",
                     kind.ms_level);
}

// Lower is better. An analyser that is not named may well be accurate.
std::pair<Analyser, int> rank_of(const ScanKind& kind) {
  return {kind.analyser.value_or(Analyser::kTimeOfFlight), kind.ms_level};
}

std::string census_text(const std::vector<ScanKind>& kinds) {
  std::map<std::string, std::size_t> counts;
  for (const ScanKind& kind : kinds) ++counts[kind_name(kind)];
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [name, count] : counts) parts.push_back(counted(count, name));
  return fmt::to_string(fmt::join(parts, ", "));
}

void check_scan(const ListedScan& scan, const std::string& place) {
  const auto fits = [&](const std::vector<float>& column) {
    return column.empty() || column.size() == scan.mz.size();
  };
  if (scan.intensity.size() != scan.mz.size() || !fits(scan.sn) || !fits(scan.resolving_power))
    throw InputError(place, "its arrays differ in length, or one is missing", "export the file again");
  for (std::size_t i = 0; i < scan.mz.size(); ++i) {
    if (scan.mz[i] >= kLowestMz && scan.mz[i] <= kHighestMz && std::abs(scan.intensity[i]) < 1e30) continue;
    throw InputError(place,
                     fmt::format("point {} has no usable m/z and intensity: {} and {}", i + 1, scan.mz[i],
                                 scan.intensity[i]),
                     "export the file again");
  }
}

// Positions in `kinds`.
std::vector<std::size_t> choose_scans(const std::vector<ScanKind>& kinds, ListReading& reading) {
  const ReadSettings& settings = reading.settings;
  const ScanRange range = settings.scans.value_or(ScanRange{});
  const std::size_t end = std::min(kinds.size(), range.last.value_or(SIZE_MAX));
  if (range.first > end)
    throw InputError(reading.file, fmt::format("has only {}", counted(kinds.size(), "scan")),
                     "correct --scans");
  const auto is_allowed = [&](const ScanKind& kind) {
    return kind.is_mass_spectrum && kind.ms_level == settings.ms_level.value_or(kind.ms_level) &&
           (!settings.analyser || !kind.analyser || kind.analyser == settings.analyser);
  };
  std::optional<std::pair<Analyser, int>> best;
  for (std::size_t i = range.first - 1; i < end; ++i) {
    if (is_allowed(kinds[i]) && (!best || rank_of(kinds[i]) < *best)) best = rank_of(kinds[i]);
  }
  std::vector<std::size_t> chosen;
  std::vector<ScanKind> left_out;
  for (std::size_t i = range.first - 1; i < end; ++i) {
    if (is_allowed(kinds[i]) && rank_of(kinds[i]) == best) {
      chosen.push_back(i);
    } else {
      left_out.push_back(kinds[i]);
    }
  }
  const bool user_chose = settings.analyser || settings.ms_level;
  if (chosen.empty()) {
    throw InputError(
        reading.file,
        fmt::format("has no mass spectrum{}, only {}", user_chose ? " of the kind asked for" : "",
                    census_text(left_out)),
        user_chose ? "change --analyser or --ms-level" : "give the file that holds the mass spectra");
  }
  if (!left_out.empty()) {
    const bool has_choice = std::any_of(left_out.begin(), left_out.end(),
                                        [](const ScanKind& kind) { return kind.is_mass_spectrum; });
    reading.warnings.push_back(
        {WarningCode::kScansLeftOut,
         fmt::format("{}: read {}, and left out {}{}", reading.file,
                     counted(chosen.size(), kind_name(kinds[chosen.front()])), census_text(left_out),
                     has_choice ? "; --analyser and --ms-level choose others" : "")});
  }
  if (best->first == Analyser::kLowResolution && !settings.analyser)
    reading.warnings.push_back(
        {WarningCode::kLowResolution, reading.file + ": its scans are from an ion trap or a quadrupole, "
                                                     "whose m/z values are too coarse for formulas"});
  reading.constraints.analyser = kinds[chosen.front()].analyser;
  if (std::ranges::all_of(chosen, [&](std::size_t i) { return kinds[i].minutes.has_value(); }))
    std::ranges::stable_sort(chosen, {}, [&](std::size_t i) { return kinds[i].minutes; });
  return chosen;
}

}  // namespace

void read_chosen_scans(const ScanSource& source, ListReading& reading) {
  std::size_t points = 0;
  const std::vector<std::size_t> chosen = choose_scans(source.kinds, reading);
  if (reading.on_scan_count) reading.on_scan_count(chosen.size());
  for (const std::size_t position : chosen) {
    const std::string place = fmt::format("{}, spectrum {}", reading.file, position + 1);
    ListedScan scan = source.read(position, place);
    check_scan(scan, place);
    points += scan.mz.size();
    scan.number = position + 1;
    reading.sink(std::move(scan));
  }
  if (points == 0)
    throw InputError(reading.file, "its scans are all empty", "check that the export is complete");
}

ScanFilter parse_scan_filter(std::string_view filter) {
  ScanFilter told;
  const auto starts_with_any = [&](std::initializer_list<const char*> words) {
    return std::any_of(words.begin(), words.end(),
                       [&](const char* word) { return filter.starts_with(word); });
  };
  if (starts_with_any({"FTMS"})) told.analyser = Analyser::kFourierTransform;
  if (starts_with_any({"ASTMS", "TOFMS"})) told.analyser = Analyser::kTimeOfFlight;
  if (starts_with_any({"ITMS", "TQMS", "SQMS"})) told.analyser = Analyser::kLowResolution;
  if (filter.find(" + ") != std::string_view::npos) told.polarity = Polarity::kPositive;
  if (filter.find(" - ") != std::string_view::npos) told.polarity = Polarity::kNegative;
  const std::size_t open = filter.rfind('[');
  if (open == std::string_view::npos) return told;
  const std::vector<std::string_view> ends = split_words(filter.substr(open), "[]-, ");
  if (!ends.empty()) told.window = scan_window(to_number(ends.front()), to_number(ends.back()));
  return told;
}

}  // namespace icrx
