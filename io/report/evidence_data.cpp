#include "io/report/evidence_data.hpp"

#include "host/science/chemistry/listed_ions.hpp"
#include "io/decoding.hpp"
#include "io/files.hpp"

namespace icrx {
namespace {

// In thirds of a natural logarithm, up to 42.
void append_coarsely(const Reasons& reasons, std::vector<std::int8_t>& bytes) {
  for (const std::int16_t steps : reasons.steps)
    bytes.push_back(
        static_cast<std::int8_t>(std::clamp((6 * steps + (steps < 0 ? -100 : 100)) / 200, -127, 127)));
}

template <class T>
void add_column(const char* name, const std::vector<T>& values, ReportData& data) {
  data.columns.push_back({name, encode_base64(bytes_of(std::span{values}))});
}

// Each is its peak's place among those shown, its ion, its probability and its error. Of too many, the
// likeliest.
void add_rivals(const RunResult& result, const std::vector<std::size_t>& shown, ReportData& data) {
  constexpr std::size_t kMostRivals = 12'000;
  const AssignedSpectrum& assigned = result.assigned;
  struct Rival {
    std::size_t peak;
    const Formula* formula;
    float confidence;
    const Reasons* reasons;
  };
  std::vector<Rival> rivals;
  for (const std::size_t i : shown) {
    if (const Alternatives& own = assigned.alternatives[i]; own.runner_up >= 0)
      rivals.push_back({i, &assigned.runners_up[static_cast<std::size_t>(own.runner_up)],
                        own.runner_up_confidence, &own.of_runner_up});
  }
  for (const FurtherRival& own : assigned.further_rivals) {
    if (std::ranges::binary_search(shown, own.peak))
      rivals.push_back({own.peak, &own.formula, own.confidence, &own.reasons});
  }
  Json& list = data.json["rivals"] = Json::array();
  std::vector<std::int8_t> reasons;
  for (const Rival& own :
       greatest(rivals, kMostRivals, [](const Rival& rival) { return rival.confidence; })) {
    list.push_back({std::ranges::lower_bound(shown, own.peak) - shown.begin(),
                    describe(*own.formula, assigned.ions), std::lround(1000 * own.confidence),
                    std::lround(1000 * error_ppm(result.peaks[own.peak], *own.formula))});
    append_coarsely(*own.reasons, reasons);
    if (rivals.size() > kMostRivals) data.json["least_rival"] = own.confidence;
  }
  add_column("rival-reasons", reasons, data);
}

void add_lines(const std::vector<MeasuredLine>& lines, ReportData& data) {
  std::vector<double> starts;
  std::vector<float> scales;
  std::vector<std::int8_t> heights;
  for (const MeasuredLine& line : lines) {
    const float unit =
        std::max({std::ranges::max(line.heights), -std::ranges::min(line.heights), 1e-30F}) / INT8_MAX;
    starts.push_back(line.first);
    scales.insert(scales.end(), {static_cast<float>(line.step), unit});
    for (const float height : line.heights)
      heights.push_back(static_cast<std::int8_t>(std::rint(height / unit)));
  }
  add_column("line-starts", starts, data);
  add_column("line-scales", scales, data);
  add_column("line-heights", heights, data);
}

}  // namespace

void add_evidence(const RunResult& result, const std::vector<std::size_t>& shown, ReportData& data) {
  const AssignedSpectrum& assigned = result.assigned;
  data.json["reason_names"] = Reasons::kNames;
  for (const Isotope& isotope : std::span{kIsotopes}.subspan(kCarbon13))
    data.json["isotopes"].push_back(
        {isotope.name, kElements[isotope.element].symbol, isotope.shift_da, isotope.ratio});
  for (const IonType& type : assigned.ions) {
    Json& own = data.json["ion_types"][type.name] = {
        {"charge", type.charge}, {"molecules", type.molecules}, {"adduct", Json::object()}};
    for_each_present(type.adduct, [&](std::size_t e) {
      own["adduct"][std::string{kElements[e].symbol}] = type.adduct[e];
    });
  }
  Json& names = data.json["names"] = Json::array();
  std::vector<std::int8_t> reasons;
  reasons.reserve(shown.size() * Reasons::kNames.size());
  for (std::size_t n = 0; n < shown.size() && !assigned.alternatives.empty(); ++n) {
    append_coarsely(assigned.alternatives[shown[n]].of_chosen, reasons);
    const std::optional<Assignment>& own = assigned.assignments[shown[n]];
    if (own && (own->suspect >= 0 || own->compound != nullptr))
      names.push_back({n, own->suspect >= 0 ? result.suspects[static_cast<std::size_t>(own->suspect)].name
                                            : own->compound->name()});
  }
  add_column("reasons", reasons, data);
  add_rivals(result, assigned.alternatives.empty() ? std::vector<std::size_t>{} : shown, data);
  add_lines(result.lines, data);
}

}  // namespace icrx
