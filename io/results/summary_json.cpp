#include "io/results/summary_json.hpp"

#include "host/version.hpp"
#include "io/json.hpp"

namespace icrx {
namespace {

Json range_json(const MzRange& range) { return Json::array({range.low, range.high}); }

Json figures_json(const FiguresOfMerit& figures) {
  return {{"peaks", figures.peaks},
          {"artefacts", figures.artefacts},
          {"mz_range", figures.mz_range ? range_json(*figures.mz_range) : Json{}},
          {"mean_resolving_power", or_null(figures.mean_resolving_power)},
          {"resolving_power_at_400", or_null(figures.resolving_power_at_400)},
          {"assigned", figures.assigned},
          {"monoisotopic_assigned", figures.monoisotopic_assigned},
          {"percent_assigned", or_null(figures.percent_assigned)},
          {"rms_error_ppm", or_null(figures.rms_error_ppm)},
          {"mean_molecular_weight_da", or_null(figures.mean_molecular_weight_da)},
          {"assigned_within_1_ppb", figures.within_1_ppb},
          {"assigned_within_20_ppb", figures.within_20_ppb},
          {"assigned_within_50_ppb", figures.within_50_ppb},
          {"max_assigned_per_da", figures.max_assigned_per_da}};
}

Json phasing_json(const TransientReport& transient) {
  const Phasing& phasing = transient.phasing;
  if (!phasing.function)
    return {{"source", "none"}, {"reason", phasing.failure.empty() ? "not asked for" : phasing.failure}};
  return {{"source", transient.phase_is_borrowed ? "neighbour" : "own"},
          {"peaks", phasing.probes},
          {"coherence", phasing.coherence},
          {"scatter_degrees", 360 * phasing.scatter_turns},
          {"centre_hz", phasing.function->centre_hz},
          {"offset_turns", wrap_turns(phasing.function->offset_turns)},
          {"delay_s", phasing.function->delay_s},
          {"curvature_s2", phasing.function->curvature_s2},
          {"cubic_s3", phasing.function->cubic_s3}};
}

Json segment_json(const SegmentReport& segment) {
  Json json{
      {"files", segment.files}, {"peaks", segment.peaks}, {"kept_mz", range_json(segment.placement.kept)}};
  if (const auto& transient = segment.transient) {
    json.update({{"points", transient->acquisition.points},
                 {"duration_s", transient->acquisition.duration_s()},
                 {"scans", transient->scans},
                 {"decimation", transient->decimation},
                 {"decay_per_transient", transient->decay},
                 {"mode", transient->mode == SpectrumMode::kAbsorption ? "absorption" : "magnitude"},
                 {"phasing", phasing_json(*transient)}});
  }
  json["calibration"] = {{"calibrants", segment.calibration.calibrants},
                         {"error_before_ppm", segment.calibration.error_ppm},
                         {"rms_after_ppm", or_null(segment.calibration.rms_ppm)}};
  if (const auto& transmission = segment.placement.transmission) {
    json["window_mz"] = range_json(transmission->half_height);
    json["gain"] = transmission->gain;
  }
  return json;
}

}  // namespace

std::string summary_json(const RunResult& result) {
  Json seconds = Json::object();
  double total_s = 0;
  for (const StageTime& time : result.times) {
    seconds[time.stage] = time.seconds;
    total_s += time.seconds;
  }
  seconds["total"] = total_s;
  Json segments = Json::array();
  for (const SegmentReport& segment : result.segments) segments.push_back(segment_json(segment));
  return to_text({{"program", "icrx"},
                  {"version", version()},
                  {"format_version", kResultFormatVersion},
                  {"backend", result.backend},
                  {"threads", result.threads},
                  {"polarity", name_of(result.settings.polarity.value())},
                  {"figures", figures_json(result.figures)},
                  {"warnings", result.warnings},
                  {"seconds", seconds},
                  {"segments", segments}});
}

}  // namespace icrx
