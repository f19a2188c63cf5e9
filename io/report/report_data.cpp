#include "io/report/report_data.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <map>
#include <numeric>
#include <unordered_map>

#include "host/base/numerics/statistics.hpp"
#include "host/science/result/stitched_profile.hpp"
#include "io/decoding.hpp"
#include "io/files.hpp"
#include "io/report/evidence_data.hpp"
#include "io/results/summary_json.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr std::size_t kMaxReportPeaks = 290'000;

std::vector<std::size_t> shown_peaks(const std::vector<Peak>& peaks) {
  std::vector<std::size_t> shown(peaks.size());
  std::iota(shown.begin(), shown.end(), 0);
  if (peaks.size() <= kMaxReportPeaks) return shown;
  shown = order_by(
      peaks, [](const Peak& peak) { return -peak.intensity; }, kMaxReportPeaks);
  std::sort(shown.begin(), shown.end());
  return shown;
}

// Encodes columns side by side. A value is rounded, and clipped to its type.
class ColumnEncoder {
 public:
  explicit ColumnEncoder(const std::vector<std::size_t>& shown) : shown_(shown) {}

  template <class Stored, class Value>
  void add(const char* name, Value value) {
    tasks_.emplace_back([this, value, column = &columns_.emplace_back(EncodedColumn{name, {}})] {
      using Limits = std::numeric_limits<Stored>;
      std::vector<Stored> stored(shown_.size());
      for (std::size_t n = 0; n < stored.size(); ++n) {
        const auto clipped = std::clamp<double>(value(shown_[n]), Limits::lowest(), Limits::max());
        stored[n] = static_cast<Stored>(Limits::is_integer ? std::rint(clipped) : clipped);
      }
      column->base64 = encode_base64(bytes_of(std::span<const Stored>{stored}));
    });
  }

  std::vector<EncodedColumn> finish() {
    for_each_in_parallel(tasks_.size(), [&](std::size_t n) { tasks_[n](); });
    return {std::make_move_iterator(columns_.begin()), std::make_move_iterator(columns_.end())};
  }

 private:
  const std::vector<std::size_t>& shown_;
  std::deque<EncodedColumn> columns_;
  std::vector<std::function<void()>> tasks_;
};

// What a formula has beside its carbon and hydrogen. Each peak gets its kind's number from 1, or 0.
Json list_kinds(const RunResult& result, const std::vector<std::size_t>& shown,
                std::vector<std::uint32_t>& numbers) {
  Json kinds = Json::array();
  std::unordered_map<std::string, std::uint32_t> known;
  std::string key;

  for (const std::size_t i : shown) {
    if (!result.assigned.assignments[i]) continue;
    Formula kind = result.assigned.assignments[i]->formula;
    const int extra_hydrogen = kind.neutral[kHydrogen] - 2 * (kind.neutral[kCarbon] - kind.dbe);
    kind.neutral[kCarbon] = kind.neutral[kHydrogen] = 0;
    key.assign(bytes_of(std::span<const std::int16_t>{kind.neutral}))
        .append(bytes_of(std::span<const std::uint8_t>{kind.isotopes}))
        .append({static_cast<char>(kind.ion), static_cast<char>(extra_hydrogen),
                 static_cast<char>(kind.is_isotopologue)});
    const auto [entry, is_new] = known.try_emplace(key, known.size() + 1);
    numbers[i] = entry->second;
    if (!is_new) continue;
    kinds.push_back({{"class", class_name(kind.neutral)},
                     {"atoms", hill_formula(kind.neutral)},
                     {"oxygen", kind.neutral[kOxygen]},
                     {"nitrogen", kind.neutral[kNitrogen]},
                     {"extra_hydrogen", extra_hydrogen},
                     {"ion", result.chemistry.space.ions[kind.ion_index()].name},
                     {"isotopes", isotope_label(kind.isotopes)},
                     {"monoisotopic", kind.is_monoisotopic()}});
  }
  return kinds;
}

Json shares_json(const std::vector<ClassDistribution>& classes) {
  Json list = Json::array();
  for (const ClassDistribution& own : classes) {
    Json entry{{"ion", Json::object()}, {"dbe", Json::object()}};
    for (const auto& [ion, share] : own.by_ion) entry["ion"][ion] = share.percent;
    for (const auto& [dbe, share] : own.by_dbe)
      entry["dbe"][std::to_string(dbe)] = static_cast<float>(share.percent);
    list.push_back(std::move(entry));
  }
  return list;
}

Json cells_json(const std::vector<SegmentReport>& segments) {
  Json list = Json::array();
  for (const SegmentReport& segment : segments) {
    Json scans = Json::array();
    const CellReport cell = segment.transient ? segment.transient->cell : CellReport{};
    for (const ScanMeasure& scan : cell.scans)
      scans.push_back({scan.signal, scan.shift_hz, name_of(scan.use)});
    list.push_back({{"scans", scans}, {"drift", cell.drift_turns}});
  }
  return list;
}

Json excerpts_json(const RunResult& result) {
  Json list = Json::array();
  for (std::size_t s = 0; s < result.segments.size(); ++s) {
    const std::optional<TransientReport>& transient = result.segments[s].transient;
    const StitchedProfile part =
        transient ? calibrated_profile(result, s, transient->excerpt) : StitchedProfile{};
    list.push_back(part.mz.empty() ? Json{}
                                   : Json{{"low", part.mz.front()},
                                          {"high", part.mz.back()},
                                          {"heights", encode_base64(bytes_of(std::span{part.heights}))}});
  }
  return list;
}

// For each scan, the first of those in its square of so many pixels a side.
std::vector<std::uint32_t> first_in_squares(const ScanRun& run, int side) {
  std::map<std::pair<int, int>, std::uint32_t> firsts;
  std::vector<std::uint32_t> places(run.scans.size());
  for (std::uint32_t s = 0; s < places.size(); ++s) {
    const std::optional<Spot>& spot = run.scans[s].label.spot;
    places[s] = spot && side > 1 ? firsts.try_emplace({spot->x / side, spot->y / side}, s).first->second : s;
  }
  return places;
}

// The traces of the shown peaks, back to back. Past the limit, an image's pixels are joined in squares, and
// the faintest features of a chromatogram get none.
void add_traces(const ScanRun& run, const std::vector<Peak>& peaks, const std::vector<std::size_t>& shown,
                ReportData& data) {
  constexpr std::size_t kMostPoints = 4'000'000;
  constexpr int kWidestSquare = 64;
  const auto trace_of = [&](std::size_t n) -> const std::vector<TracePoint>& {
    return run.features[static_cast<std::size_t>(peaks[shown[n]].scan_feature)].trace;
  };
  std::vector<bool> has_room(shown.size());
  std::size_t points = 0;
  for (const std::size_t n : order_by(shown, [&](std::size_t i) { return -peaks[i].intensity; }))
    has_room[n] = (points += trace_of(n).size()) <= kMostPoints || run.is_image;
  std::vector<std::uint32_t> starts;
  std::vector<std::uint32_t> scans;
  std::vector<float> heights;
  std::vector<std::uint32_t> squares;
  int side = points > kMostPoints && run.is_image ? 1 : 0;
  do {
    squares = first_in_squares(run, ++side);
    starts = {0};
    scans.clear();
    heights.clear();
    std::vector<std::size_t> places(squares.size());  // of each square's point, from 1
    for (std::size_t n = 0; n < shown.size(); ++n) {
      for (const TracePoint& point : std::span{trace_of(n)}.first(has_room[n] ? trace_of(n).size() : 0)) {
        std::size_t& place = places[squares[point.scan]];
        if (place <= starts.back()) {
          scans.push_back(squares[point.scan]);
          heights.push_back(0);
          place = scans.size();
        }
        heights[place - 1] = std::max(heights[place - 1], point.intensity);
      }
      starts.push_back(static_cast<std::uint32_t>(scans.size()));
    }
  } while (scans.size() > kMostPoints && side < kWidestSquare);
  data.columns.push_back({"trace-squares", encode_base64(bytes_of(std::span<const std::uint32_t>{squares}))});
  data.columns.push_back({"trace-starts", encode_base64(bytes_of(std::span<const std::uint32_t>{starts}))});
  data.columns.push_back({"trace-scans", encode_base64(bytes_of(std::span<const std::uint32_t>{scans}))});
  data.columns.push_back({"trace-heights", encode_base64(bytes_of(std::span<const float>{heights}))});
  Json records = Json::array();
  for (std::size_t s = 0; s < run.scans.size(); ++s) {
    const ScanRecord& scan = run.scans[s];
    records.push_back({run.time_of(s), static_cast<float>(scan.total_intensity),
                       scan.peaks > 0 ? Json(static_cast<float>(scan.shift_ppm)) : Json{},
                       scan.label.spot ? Json{scan.label.spot->x, scan.label.spot->y} : Json{}});
  }
  data.json["scan_run"] = {{"has_times", run.has_times()}, {"scans", records}, {"square", side}};
}

}  // namespace

ReportData report_data(const RunResult& result) {
  const std::vector<Peak>& peaks = result.peaks;
  const Assignments& assignments = result.assigned.assignments;
  const std::vector<std::size_t> shown = shown_peaks(peaks);
  std::vector<std::uint32_t> kind_numbers(peaks.size());
  const auto of_formula = [&](auto value) {
    return [&, value](std::size_t i) {
      return assignments[i] ? static_cast<double>(value(peaks[i], *assignments[i])) : 0.0;
    };
  };
  const auto atoms = [&](std::size_t element) {
    return of_formula([element](const Peak&, const Assignment& a) { return a.formula.neutral[element]; });
  };
  const auto scaled_log = [](double value) {
    return 2000 * std::log(static_cast<float>(std::max(value, 1.0)));
  };
  // In micro-daltons, which wrap around at m/z 4295. The page unwraps them, since they only rise.
  const auto micro_da = [&](std::size_t i) {
    return static_cast<double>(static_cast<std::uint32_t>(std::llrint(1e6 * peaks[i].mz)));
  };

  ColumnEncoder encoder{shown};
  encoder.add<std::uint32_t>("mz", micro_da);
  encoder.add<float>("intensity", [&](std::size_t i) { return peaks[i].observed_intensity(); });
  encoder.add<std::uint16_t>("sn", [&](std::size_t i) { return scaled_log(peaks[i].sn); });
  encoder.add<std::uint16_t>("resolving-power", [&](std::size_t i) {
    return (peaks[i].flags & kNoWidth) != 0 ? 0 : scaled_log(peaks[i].resolving_power);
  });
  encoder.add<std::uint8_t>("flags", [&](std::size_t i) {
    return (peaks[i].flags & (kPickUp | kHarmonic)) | ((peaks[i].flags & kSideLobe) != 0 ? 4 : 0) |
           ((peaks[i].flags & kSideband) != 0 ? 8 : 0) | (peaks[i].is_in_blank() ? 16 : 0) |
           ((peaks[i].flags & kContaminant) != 0 ? 32 : 0) | ((peaks[i].flags & kManual) != 0 ? 64 : 0);
  });
  encoder.add<std::int16_t>("error", of_formula([](const Peak& peak, const Assignment& a) {
                              return 1000 * error_ppm(peak, a.formula);
                            }));
  encoder.add<std::uint8_t>("confidence",
                            of_formula([](const Peak&, const Assignment& a) { return 250 * a.confidence; }));
  encoder.add<std::uint16_t>("carbon", atoms(kCarbon));
  encoder.add<std::uint16_t>("hydrogen", atoms(kHydrogen));
  if (!result.verdicts.empty() && !result.features.empty()) {
    encoder.add<float>("ccs", [&](std::size_t i) {
      return peaks[i].feature < 0
                 ? 0
                 : result.features[static_cast<std::size_t>(peaks[i].feature)].ccs_a2.value_or(0);
    });
    encoder.add<float>("drift", [&](std::size_t i) {
      return peaks[i].feature < 0
                 ? 0
                 : result.features[static_cast<std::size_t>(peaks[i].feature)].drift_ms.value_or(0);
    });
    encoder.add<std::uint8_t>("structure", [&](std::size_t i) {
      return result.verdicts[i].is_isomer ? 1 : (result.verdicts[i].is_outlier ? 2 : 0);
    });
  }
  Json json{{"kinds", list_kinds(result, shown, kind_numbers)},
            {"first_mz", shown.empty() ? 0 : peaks[shown.front()].mz}};
  encoder.add<std::uint16_t>(
      "kind", [&](std::size_t i) { return kind_numbers[i] > UINT16_MAX ? 0 : kind_numbers[i]; });
  json.update({{"summary", summary_json(result)},
               {"shares", shares_json(result.classes)},
               {"cells", cells_json(result.segments)},
               {"excerpts", excerpts_json(result)}});
  ReportData data{std::move(json), encoder.finish()};
  add_evidence(result, shown, data);
  if (result.scan_run) add_traces(*result.scan_run, peaks, shown, data);
  return data;
}

}  // namespace icrx
