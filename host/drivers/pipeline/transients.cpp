#include "host/drivers/pipeline/transients.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/composition_change.hpp"
#include "host/science/signal/transient_to_peaks.hpp"

namespace icrx {
namespace {

struct Segment {
  CoaddingGroup group;
  std::optional<MzRange> range;  // absent for the full transform
  BandPlan band;
  ProcessedTransient processed;
  bool phase_is_borrowed = false;

  [[nodiscard]] double median_mz() const {
    return median(values_of(processed.peaks, [](const Peak& peak) { return peak.mz; }));
  }
};

void plan(Segment& segment, const SignalSettings& signal) {
  const Acquisition& acquisition = segment.group.acquisition();
  const BandPlan whole = plan_whole_transient(segment.group.files.front(), signal);
  segment.band = segment.range ? plan_band_transform(acquisition, *segment.range,
                                                     signal.apodization(SpectrumMode::kAbsorption))
                               : whole;
}

JobSize largest_job(const std::vector<Segment>& segments, const SignalSettings& signal) {
  JobSize most;
  for (const Segment& segment : segments) {
    const JobSize own = job_size_of(segment.band, signal);
    most = {std::max(most.points, own.points), std::max(most.transform_floats, own.transform_floats)};
  }
  return most;
}

// The preview spectrum sees only the tall lines. If strong peaks run right up to the band's edge, there is
// more beyond.
bool reaches_band_edge(const Segment& segment) {
  constexpr double kEdgeDa = 1.1;
  const MzRange detected = segment.group.acquisition().detected;
  const MzRange inner = segment.range->widened(-kEdgeDa);
  const std::vector<Peak>& peaks = segment.processed.peaks;
  const auto tall =
      greatest(values_of(peaks, [](const Peak& peak) { return peak.intensity; }), 20, std::identity{});
  return std::count_if(peaks.begin(), peaks.end(), [&](const Peak& peak) {
           const bool at_edge = (peak.mz < inner.low && segment.range->low > detected.low) ||
                                (peak.mz > inner.high && segment.range->high < detected.high);
           return at_edge && peak.is_ion() && peak.intensity > 0.15 * tall.back();
         }) >= 3;
}

void scale_heights(ProcessedTransient& processed, double unit) {
  for (Peak& peak : processed.peaks) peak.intensity *= unit;
  for (float& height : processed.excerpt.heights) height *= static_cast<float>(unit);
  for (MeasuredLine& line : processed.lines) {
    for (float& height : line.heights) height *= static_cast<float>(unit);
  }
  if (!processed.profile) return;
  for (float& height : processed.profile->heights) height *= static_cast<float>(unit);
}

void process(TransientProcessor& processor, Segment& segment, const SignalSettings& signal,
             const Phasing* neighbour) {
  const OpenScans scans = segment.group.open();
  const Acquisition& acquisition = segment.group.acquisition();
  for (;;) {
    segment.processed =
        transient_to_peaks(processor, *scans.source, acquisition, segment.band, signal, neighbour);
    scale_heights(segment.processed, scans.unit);
    if (!segment.range || !reaches_band_edge(segment)) return;
    segment.range = segment.range->widened(segment.range->width() / 2).overlap(acquisition.detected);
    plan(segment, signal);
  }
}

// The nearest segment with a phase function of its own.
const Segment* nearest_phased(const std::vector<Segment>& segments, std::size_t s) {
  for (std::size_t distance = 1; distance < segments.size(); ++distance) {
    for (const std::size_t other : {s - distance, s + distance}) {
      if (other < segments.size() && segments[other].processed.phasing.function) return &segments[other];
    }
  }
  return nullptr;
}

void phase_from_neighbours(std::vector<Segment>& segments, const SignalSettings& signal, ProcessorPool& pool,
                           Warnings& warnings) {
  struct Retry {
    Segment* segment;
    const Segment* neighbour;
    std::string failure;
  };
  std::vector<Retry> retries;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const Phasing& own = segments[s].processed.phasing;
    if (!own.function) retries.push_back({&segments[s], nearest_phased(segments, s), own.failure});
  }
  pool.for_each(retries.size(), largest_job(segments, signal),
                [&](TransientProcessor& processor, std::size_t i) {
                  if (retries[i].neighbour != nullptr)
                    process(processor, *retries[i].segment, signal, &retries[i].neighbour->processed.phasing);
                });
  for (const auto& [segment, neighbour, failure] : retries) {
    segment->phase_is_borrowed = segment->processed.phasing.function.has_value();
    warnings.push_back(
        {WarningCode::kNotPhased,
         fmt::format("{}: {}; {}", segment->group.name(), failure,
                     segment->phase_is_borrowed ? "it uses the phase function of " + neighbour->group.name()
                                                : "it falls back to magnitude mode")});
  }
}

void leave_out_noise(std::vector<Segment>& segments, Warnings& warnings) {
  const auto is_noise = [](const Segment& segment) {
    return std::none_of(segment.processed.peaks.begin(), segment.processed.peaks.end(),
                        [](const Peak& peak) { return peak.is_ion(); });
  };
  if (std::all_of(segments.begin(), segments.end(), is_noise)) {
    throw InputError(segments.front().group.name(), "the transient is only noise: no peak stands above it",
                     "check the acquisition, and --scans and --min-sn if you gave them");
  }
  for (const Segment& segment : segments) {
    if (is_noise(segment))
      warnings.push_back(
          {WarningCode::kOnlyNoise, segment.group.name() + ": the transient is only noise, and is left out"});
  }
  std::erase_if(segments, is_noise);
}

double share_summed(const CellReport& cell) {
  return cell.scans.empty()
             ? 1
             : 1 - static_cast<double>(cell.scans_left_out()) / static_cast<double>(cell.scans.size());
}

void warn_of_cell(const Segment& segment, Warnings& warnings) {
  const CellReport& cell = segment.processed.cell;
  if (const std::size_t unaligned = cell.count_of(ScanUse::kUnaligned); 4 * unaligned > cell.scans.size()) {
    warnings.push_back(
        {WarningCode::kUnalignedScans,
         fmt::format(
             "{}: {} of its {} scans cannot be aligned, since they are too faint or unlike the others, "
             "and are summed as they are; see scans.csv, and choose scans with --scans or use --per-scan",
             segment.group.name(), unaligned, cell.scans.size())});
  }
  warn_of_clipping(segment.group.name(), cell, warnings);
}

// The scans of a stitched sample's segments are repeats, so only a sample of one window is looked at.
void warn_of_series(const std::vector<CoaddingGroup>& groups, ProcessorPool& pool, Warnings& warnings) {
  const auto warn = [&](const std::string& name, const char* cause) {
    warnings.push_back({WarningCode::kScansDiffer,
                        fmt::format("{}: {}, and summing them loses ions; use --per-scan", name, cause)});
  };
  for (const CoaddingGroup& group : groups) {
    for (const TransientFile& file : group.files) {
      if (file.scans.count > 1 && file.series == SeriesKind::kImage)
        warn(file.name, "its scans are the pixels of an image");
      if (file.scans.count > 1 && file.series == SeriesKind::kTwoDimensional)
        warn(file.name, "its scans are the steps of a 2D experiment");
    }
  }
  const TransientFile& file = groups.front().files.front();
  if (groups.size() > 1 || file.scans.count < 2 || has_warning(warnings, WarningCode::kScansDiffer)) return;
  pool.for_each(1, {kPreviewPoints, std::size_t{2} * kPreviewPoints},
                [&](TransientProcessor& processor, std::size_t /*only*/) {
                  const OpenScans start =
                      open_scans({file.scans}, std::min(file.scans.points, kPreviewPoints));
                  if (scans_differ_in_composition(processor, start.source->single_scans(), file.acquisition))
                    warn(file.name, "its scans hold different ions, as in a chromatogram");
                });
}

void append(Segment segment, bool by_accumulation, PickedSample& picked) {
  const CoaddingGroup& group = segment.group;
  ProcessedTransient& processed = segment.processed;
  SegmentReport& report = picked.reports.emplace_back();
  for (const TransientFile& file : group.files) {
    report.files.push_back(file.name);
    report.scan_spans.push_back({file.scans.first, file.scans.count});
  }
  report.peaks = processed.peaks.size();
  report.transient = {group.acquisition(),
                      group.scan_count(),
                      segment.band.decimation,
                      processed.mode,
                      processed.phasing,
                      segment.phase_is_borrowed,
                      processed.decay,
                      std::move(processed.excerpt),
                      std::move(processed.profile),
                      processed.cell,
                      std::move(processed.lines)};
  picked.segments.push_back(
      {group.name(), group.acquisition().law, confirmed_isolation(group.preview, group.acquisition()),
       group.shots(by_accumulation) * share_summed(processed.cell), std::move(processed.peaks)});
}

}  // namespace

BandPlan plan_whole_transient(const TransientFile& file, const SignalSettings& signal) {
  const Acquisition& acquisition = file.acquisition;
  if ((std::int64_t{std::bit_ceil(static_cast<std::uint32_t>(acquisition.points))} << signal.zero_fills) >
      kMaxTransformPoints) {
    throw InputError(file.name,
                     fmt::format("zero-filling takes its {} points past the limit of {}", acquisition.points,
                                 kMaxTransformPoints),
                     "lower --zero-fills");
  }
  return plan_full_transform(acquisition, acquisition.detected);
}

MzRange range_to_process(const Request& request) {
  // Calibration needs a range this wide to tell a series from its rivals, and isotope peaks lie beyond the
  // limits.
  constexpr double kLeastWidthDa = 200;
  constexpr double kMarginDa = 20;
  const MzRange limits{request.mz_min.value_or(0), request.mz_max.value_or(INFINITY)};
  return limits.widened(std::max(kMarginDa, (kLeastWidthDa - limits.width()) / 2));
}

ExpectedWork work_in(std::span<const StoredScans> files, bool is_per_scan) {
  ExpectedWork work;
  for (const StoredScans& scans : files) {
    (is_per_scan ? work.per_scan : files.size() > 1 ? work.segments : work.whole) += scans.points;
    (is_per_scan ? work.per_scan : work.summed) += scans.samples() - scans.points;
  }
  return work;
}

JobSize job_size_of(const BandPlan& band, const SignalSettings& signal) {
  const Index floats = band.padded_points(std::max(signal.zero_fills, 1)) / std::max(band.decimation / 2, 1);
  return {static_cast<std::size_t>(band.points), static_cast<std::size_t>(floats)};
}

void warn_of_clipping(const std::string& name, const CellReport& cell, Warnings& warnings) {
  if (cell.clipped_share > 0) {
    warnings.push_back(
        {WarningCode::kClipped,
         fmt::format("{}: the signal is clipped, in {:.2g}% of the first samples, which distorts intensities "
                     "and adds false "
                     "peaks; acquire it again with fewer ions or less gain",
                     name, 100 * cell.clipped_share)});
  }
}

void pick_transients(std::vector<TransientFile> files, const Request& request, const Backend& backend,
                     StageClock& clock, PickedSample& picked) {
  Warnings& warnings = picked.warnings;
  SignalSettings signal = request.signal;
  signal.keep_profile = request.exports_profile();
  std::vector<StoredScans> stored;
  stored.reserve(files.size());
  for (const TransientFile& file : files) stored.push_back(file.scans);
  backend.expect(work_in(stored, false));
  const bool by_accumulation = std::ranges::all_of(
      files, [](const TransientFile& file) { return file.acquisition.accumulation_s.has_value(); });
  ProcessorPool pool{backend};
  std::vector<CoaddingGroup> groups = group_for_coadding(std::move(files), request.read, pool, warnings);
  warn_of_series(groups, pool, warnings);
  // They fill a fifth of what a report may hold.
  constexpr std::size_t kKeptLines = 10'000;
  signal.kept_lines = kKeptLines / groups.size();

  std::vector<Segment> segments(groups.size());
  for (std::size_t s = 0; s < groups.size(); ++s) {
    Segment& segment = segments[s];
    segment.group = std::move(groups[s]);
    // On its own, a transient is kept whole: its window is only a hint of where the ions are.
    if (groups.size() > 1 && request.band == BandChoice::kAuto)
      segment.range = segment_range(segment.group.preview, segment.group.acquisition());
    plan(segment, signal);
  }
  const auto is_unwanted = [wanted = range_to_process(request)](const Segment& segment) {
    return segment.range && !(segment.range->overlap(wanted).width() > 0);
  };
  if (!std::ranges::all_of(segments, is_unwanted)) std::erase_if(segments, is_unwanted);
  clock.begin("spectra", segments.size());
  pool.for_each(segments.size(), largest_job(segments, signal),
                [&](TransientProcessor& processor, std::size_t s) {
                  process(processor, segments[s], signal, nullptr);
                  clock.step();
                });
  leave_out_noise(segments, warnings);
  sort_by_key(segments, [](const Segment& segment) { return segment.median_mz(); });
  if (signal.mode == SpectrumMode::kAbsorption) phase_from_neighbours(segments, signal, pool, warnings);
  leave_out_noise(segments, warnings);

  for (const Segment& segment : segments) warn_of_cell(segment, warnings);
  for (Segment& segment : segments) append(std::move(segment), by_accumulation, picked);
}

}  // namespace icrx
