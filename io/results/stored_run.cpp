#include "io/results/stored_run.hpp"

#include <map>

#include "host/base/limits.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/results/stored_table.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

std::uint16_t measured_flags(std::string_view names) {
  constexpr int kFromSettings = kExtrapolated | kFiltered | kContaminant | kManual;
  std::uint16_t flags = 0;
  for (const std::string_view word : split_words(names, " ")) {
    for (const auto& [flag, name] : kPeakFlagNames) {
      if (word == name && (flag & kFromSettings) == 0) flags |= flag;
    }
  }
  return flags;
}

// A peak for each row, whose `segment` is as it was stored.
std::vector<Peak> read_stored_rows(const fs::path& folder, std::vector<MobilityFeature>& features) {
  StoredTable table{folder / "peaks.csv"};
  const auto [mz, intensity] = std::array{table.column("mz"), table.column("intensity")};
  const auto at = [&](const char* name) { return table.column_if_any(name); };
  const auto [sn, power, flags, segment, hz] =
      std::array{at("sn"), at("resolving_power"), at("flags"), at("segment"), at("frequency_hz")};
  const auto [id, ccs, drift, quality] =
      std::array{at("feature_id"), at("ccs"), at("drift_time"), at("q_score")};
  std::vector<Peak> rows;
  while (table.next()) {
    if (table.text(mz).empty() && table.text(intensity).empty()) continue;
    Peak& peak = rows.emplace_back(Peak{.mz = table.number(mz),
                                        .frequency_hz = table.number_or(hz, 0),
                                        .intensity = table.number(intensity),
                                        .sn = positive_or_zero(table.number_or(sn, 0)),
                                        .resolving_power = positive_or_zero(table.number_or(power, 0)),
                                        .segment = table.text(segment).empty() ? 0 : table.count(segment) - 1,
                                        .flags = measured_flags(table.text(flags))});
    if (peak.mz < kLowestMz || peak.mz > kHighestMz || peak.intensity > 1e30) table.refuse("is no peak");
    if (peak.intensity == 0) {
      peak.flags |= kNoIntensity;
      peak.intensity = 1;
    }
    if (id == StoredTable::kAbsent) continue;
    peak.feature = static_cast<std::int32_t>(features.size());
    features.push_back(
        {table.users_text(id), table.optional(ccs), table.optional(drift), table.optional(quality)});
  }
  if (rows.empty()) throw InputError(folder.string(), "is a result with no peak", "run its own inputs again");
  return rows;
}

// Returns the place of each scan's number.
std::map<int, std::uint32_t> read_stored_scans(const fs::path& folder, ScanRun& run) {
  StoredTable table{folder / "scans.csv"};
  std::map<int, std::uint32_t> places;
  while (table.next()) {
    const auto cell = [&](const char* name) { return table.optional(table.column(name)); };
    const int number = table.count(table.column("scan"));
    places[number] = static_cast<std::uint32_t>(run.scans.size());
    run.file = table.users_text(table.column("file"));
    ScanRecord& scan = run.scans.emplace_back(
        ScanRecord{.label = {static_cast<std::size_t>(number), cell("minutes")},
                   .peaks = static_cast<std::size_t>(table.count(table.column("peaks"))),
                   .total_intensity = cell("total_intensity").value_or(0),
                   .shift_ppm = cell("shift_ppm").value_or(0),
                   .shift_hz = cell("shift_hz")});
    const auto coordinate = [&](const char* name) {
      return static_cast<int>(std::clamp(cell(name).value_or(0), -1e6, 1e6));
    };
    if (cell("x")) scan.label.spot = {coordinate("x"), coordinate("y")};
    if (scan.label.minutes.has_value() != run.scans.front().label.minutes.has_value() && !run.is_image)
      table.refuse("only some scans have a time");
  }
  return places;
}

// One for each row of peaks.csv.
std::vector<Feature> read_stored_features(const fs::path& folder,
                                          const std::map<int, std::uint32_t>& places) {
  const auto place_of = [&](const StoredTable& table, std::size_t column) {
    const auto found = places.find(table.count(column));
    if (found == places.end()) table.refuse("names a scan that scans.csv lacks");
    return found->second;
  };
  std::vector<Feature> features;
  StoredTable peaks{folder / "peaks.csv"};
  while (peaks.next()) {
    const auto cell = [&](const char* name) { return peaks.optional(peaks.column(name)); };
    if (!cell("mz")) continue;
    if (cell("feature") != features.size() + 1)
      peaks.refuse("its rows have been moved or removed, so traces.csv no longer fits");
    features.push_back({.height = positive_or_zero(cell("intensity").value_or(0)),
                        .sn = positive_or_zero(cell("sn").value_or(0)),
                        .apex_scan = place_of(peaks, peaks.column("apex_scan")),
                        .apex_minutes = cell("apex_minutes"),
                        .width_minutes = cell("width_minutes"),
                        .area = cell("area").value_or(0)});
  }
  StoredTable traces{folder / "traces.csv"};
  const auto [feature, scan, intensity] =
      std::array{traces.column("feature"), traces.column("scan"), traces.column("intensity")};
  while (traces.next()) {
    const auto row = static_cast<std::size_t>(traces.count(feature) - 1);
    if (row >= features.size()) traces.refuse("names a feature that peaks.csv lacks");
    if (!features[row].trace.empty() && features[row].trace.back().scan > place_of(traces, scan))
      traces.refuse("its rows are out of order");
    features[row].trace.push_back({place_of(traces, scan), positive_or_zero(traces.number(intensity)), 0});
  }
  return features;
}

// The features of one ion are consecutive rows of one m/z.
std::vector<Peak> ions_of_rows(const std::vector<Peak>& rows, ScanRun& run) {
  std::vector<Peak> ions;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i == 0 || rows[i].mz != rows[i - 1].mz) {
      ions.emplace_back(rows[i]).scan_feature = static_cast<std::int32_t>(i);
      if (!run.is_image) ions.back().elution = 0;
    }
    Peak& ion = ions.back();
    if (rows[i].intensity > ion.intensity)
      std::tie(ion.intensity, ion.sn) = std::pair{rows[i].intensity, rows[i].sn};
    Feature& feature = run.features.at(i);
    feature.ion = ions.size() - 1;
    ion.elution |= feature.elution(run.scans.size());
  }
  return ions;
}

Constraints stored_constraints(Json& summary) {
  Constraints constraints{.is_stitched = true};
  if (summary["acquired"].is_string())
    constraints.acquired = parse_date(summary["acquired"].get<std::string>());
  for (const auto& [name, analyser] : analyser_choices()) {
    if (summary["analyser"] == name) constraints.analyser = analyser;
  }
  // The m/z values have been calibrated to that polarity, so they can no longer contradict it.
  (summary["polarity_is_settled"] == false ? constraints.polarity_hint : constraints.polarity) =
      summary["polarity"] == "negative" ? Polarity::kNegative : Polarity::kPositive;
  return constraints;
}

}  // namespace

PickedSample read_stored_run(const fs::path& folder) {
  Json summary = read_summary(folder);
  PickedSample picked{.constraints = stored_constraints(summary)};
  std::vector<Peak> peaks = read_stored_rows(folder, picked.features);
  if (Json& per_scan = summary["per_scan"]; per_scan.is_object()) {
    ScanRun& run = picked.scan_run.emplace(ScanRun{.is_image = per_scan["kind"] == "image"});
    if (per_scan["peaks_left_out"].is_number_unsigned()) run.peaks_left_out = per_scan["peaks_left_out"];
    run.features = read_stored_features(folder, read_stored_scans(folder, run));
    peaks = ions_of_rows(peaks, run);
  }
  sort_by_mz(peaks);
  std::map<std::size_t, std::vector<Peak>> by_segment;
  for (const Peak& peak : peaks) by_segment[static_cast<std::size_t>(peak.segment)].push_back(peak);
  const Json& earlier = summary["segments"];
  for (auto& [segment, own] : by_segment) {
    picked.segments.push_back({(folder / "peaks.csv").string(), kLawOfLists, {}, 1, std::move(own)});
    const bool is_described = earlier.is_array() && segment < earlier.size() && earlier[segment].is_object();
    picked.reports.push_back({.earlier_json = is_described ? to_text(earlier[segment]) : ""});
  }
  return picked;
}

}  // namespace icrx
