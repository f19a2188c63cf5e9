#include "host/drivers/pipeline/per_scan.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <numeric>

#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"
#include "host/drivers/pipeline/processor_pool.hpp"
#include "host/drivers/pipeline/transients.hpp"
#include "host/science/lists/listed_side_lobes.hpp"
#include "host/science/lists/missing_columns.hpp"
#include "host/science/lists/scan_averager.hpp"
#include "host/science/scans/features.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/scan_by_scan.hpp"
#include "io/lists/list_file.hpp"
#include "kernels/memory_source.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Runs a job on batches of scans, several at once, without holding more of the file than that.
class ScanStream {
 public:
  using Job = std::function<void(TransientProcessor&, const SampleSource&, std::size_t)>;

  ScanStream(const TransientFile& file, const JobSize& size, const Backend& backend)
      : opened_(open_scans({file.scans}, file.scans.points)),
        points_(file.scans.points),
        size_(size),
        pool_(backend) {}

  [[nodiscard]] double unit() const { return opened_.unit; }

  // A batch starts at each of `firsts`, which rise, and has `length` scans or the rest. The job is also told
  // its place among them.
  void for_each(std::span<const std::size_t> firsts, const Job& job, std::size_t length = 1) {
    const SampleSource& source = opened_.source->single_scans();
    const auto batch = [&](std::size_t n) {
      return SomeScans{source, firsts[n], std::min(length, source.scan_count() - firsts[n])};
    };
    size_.scans = length;
    if (&source == opened_.source.get())
      return pool_.for_each(firsts.size(), size_, [&](TransientProcessor& processor, std::size_t n) {
        job(processor, batch(n), n);
      });
    // Zipped or converted scans can only be read in turn.
    std::vector<MemorySource> held(pool_.workers_for(size_));
    for (std::size_t first = 0; first < firsts.size(); first += held.size()) {
      const std::size_t count = std::min(held.size(), firsts.size() - first);
      for (std::size_t n = 0; n < count; ++n) {
        const SomeScans scans = batch(first + n);
        held[n].scans.resize(scans.scan_count(),
                             std::vector<std::int32_t>(static_cast<std::size_t>(points_)));
        for (std::size_t s = 0; s < scans.scan_count(); ++s) scans.read(s, 0, held[n].scans[s]);
      }
      pool_.for_each(count, size_, [&](TransientProcessor& processor, std::size_t n) {
        job(processor, held[n], first + n);
      });
    }
  }

 private:
  OpenScans opened_;
  Index points_;
  JobSize size_;
  ProcessorPool pool_;
};

// The digital filter's dead time is at most a few hundred samples.
bool is_blank(const SampleSource& scan, Index points) {
  constexpr Index kLookedAt = 1 << 12;
  std::vector<std::int32_t> samples(static_cast<std::size_t>(std::min(points, kLookedAt)));
  scan.read(0, 0, samples);
  return std::count(samples.begin(), samples.end(), samples.front()) == std::ssize(samples);
}

struct SampledScans {
  std::vector<std::size_t> scans;
  std::vector<std::vector<SpectralPeak>> reference_peaks;
};

SampledScans sample_scans(ScanStream& stream, std::size_t scan_count, std::size_t wanted,
                          const BandPlan& band, const CellReport& cell) {
  SampledScans sampled;
  const std::size_t count = std::min(scan_count, wanted);
  for (std::size_t n = 0; n < count; ++n) sampled.scans.push_back(scan_count * (2 * n + 1) / (2 * count));
  sampled.reference_peaks.resize(count);
  stream.for_each(sampled.scans, [&](TransientProcessor& processor, const SampleSource& scan, std::size_t n) {
    if (!is_blank(scan, band.points))
      sampled.reference_peaks[n] = reference_peaks_of_scan(processor, scan, band, cell);
  });
  return sampled;
}

ScanPicker learn_from_run(ScanStream& stream, const TransientFile& file, const BandPlan& band,
                          const SignalSettings& signal) {
  // More scans are looked at only where the first few show too few lines to phase a band.
  constexpr std::size_t kFirstSample = 8;
  constexpr std::size_t kLargestSample = 128;
  constexpr std::size_t kEnoughReferencePeaks = 400;
  const auto reference_peak_count = [](const SampledScans& sampled) {
    return std::accumulate(sampled.reference_peaks.begin(), sampled.reference_peaks.end(), std::size_t{0},
                           [](std::size_t sum, const auto& own) { return sum + own.size(); });
  };
  SampledScans sampled;
  for (std::size_t wanted = kFirstSample;
       wanted <= kLargestSample && sampled.scans.size() < file.scans.count &&
       reference_peak_count(sampled) < kEnoughReferencePeaks;
       wanted *= 4)
    sampled = sample_scans(stream, file.scans.count, wanted, band, {});
  const std::size_t richest =
      sampled.scans[order_by(
                        sampled.reference_peaks, [](const auto& own) { return -std::ssize(own); }, 1)
                        .front()];

  ProcessedTransient reference;
  stream.for_each({&richest, 1},
                  [&](TransientProcessor& processor, const SampleSource& scan, std::size_t /*only*/) {
                    reference = transient_to_peaks(processor, scan, file.acquisition, band, signal);
                  });
  if (reference.cell.dead_samples > 0 || !reference.cell.drift_turns.empty())
    sampled = sample_scans(stream, file.scans.count, sampled.scans.size(), band, reference.cell);
  std::optional<ScanPicker> picker;
  stream.for_each(
      {&richest, 1}, [&](TransientProcessor& processor, const SampleSource& scan, std::size_t /*only*/) {
        picker.emplace(processor, scan, reference, sampled.reference_peaks, file.acquisition, band, signal);
      });
  return std::move(picker.value());
}

// In rounds that keep all threads busy.
void find_features(ScanStream& stream, const ScanPicker& picker, const TransientFile& file,
                   std::size_t batch_scans, FeatureFinder& finder, StageClock& clock) {
  constexpr std::size_t kLeastBatches = 8;
  const std::size_t round_batches = std::max(
      kLeastBatches,
      kLeastBatches * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()) / batch_scans);
  using Batch = std::vector<std::optional<std::vector<Peak>>>;
  const auto pick = [&](std::size_t from) {
    Batch found(std::min(round_batches * batch_scans, file.scans.count - from));
    std::vector<std::size_t> firsts;
    for (std::size_t n = 0; n < found.size(); n += batch_scans) firsts.push_back(from + n);
    const auto pick_batch = [&](TransientProcessor& processor, const SampleSource& scans, std::size_t n) {
      std::vector<std::vector<Peak>> peaks = picker.peaks_of_each(processor, scans);
      for (std::size_t s = 0; s < peaks.size(); ++s) {
        if (!is_blank(SomeScans{scans, s, 1}, file.scans.points))
          found[n * batch_scans + s] = std::move(peaks[s]);
        clock.step();
      }
    };
    stream.for_each(firsts, pick_batch, batch_scans);
    return found;
  };
  const auto join = [&](Batch& found, std::size_t scan) {
    for (std::optional<std::vector<Peak>>& peaks : found) {
      if (peaks) {
        for (Peak& peak : *peaks) peak.intensity *= stream.unit();
        finder.add_scan(file.label_of(scan++), std::move(*peaks));
      } else {
        finder.add_blank_scan(file.label_of(scan++));
      }
    }
  };
  // Only one thread can join peaks, so the others pick the next round meanwhile.
  std::size_t first = 0;
  for (Batch batch = pick(first); !batch.empty();) {
    const std::size_t next_first = first + batch.size();
    Batch next;
    run_side_by_side({[&] { join(batch, first); }, [&] { next = pick(next_first); }});
    batch = std::move(next);
    first = next_first;
  }
}

void add_run(FeatureFinder::Found found, const MassLaw& law, const Request& request, PickedSample& picked) {
  const std::string& file = found.run.file;
  std::erase_if(found.ions, [&](const Peak& peak) { return peak.sn < request.signal.min_sn.value_or(0); });
  if (found.ions.empty()) throw InputError(file, "has no feature that reaches --min-sn", "lower it");
  picked.reports.push_back({.files = {file}, .peaks = found.ions.size()});
  picked.segments.push_back({file, law, std::nullopt, 1, std::move(found.ions)});
  picked.scan_run = std::move(found.run);
}

// Takes the scans of a list as they are read. Traces make sense only within one polarity. Scans that take
// turns between m/z windows count as one for each round.
class ListedRun {
 public:
  ListedRun(const std::string& file, const Request& request, PickedSample& picked)
      : file_(file), request_(request), picked_(picked), finder_(file, false, TrackRules::for_lists()) {}

  void add(ListedScan scan) {
    ++scans_read_;
    if (!belongs(scan)) return;
    const ScanLabel label{scan.number.value_or(scans_read_), scan.minutes};
    const std::optional<MzRange> window = scan.window;
    if (!round_.windows.empty() && (!window || std::ranges::any_of(round_.windows, [&](const MzRange& own) {
          return are_one(own, *window);
        })))
      end_round();
    round_.labels.push_back(label);
    if (std::ranges::any_of(scan.intensity, [](double height) { return height > 0; })) {
      lacks_sn_ = lacks_sn_ || scan.sn.empty();
      round_.is_blank = false;
      std::vector<MobilityFeature> unused;
      ScanAverager alone{file_, std::nullopt, unused};
      alone.add(std::move(scan));
      std::vector<Peak> peaks = alone.only_spectrum(warnings_);
      if (!peaks.empty()) complete_listed_peaks(peaks, usual_error_ppm(request_.preset));
      // Where windows overlap, the narrower has the better peaks.
      std::erase_if(peaks, [&](const Peak& peak) { return is_within_narrower(peak.mz, window); });
      std::erase_if(round_.peaks, [&](const Peak& peak) {
        return window && window->contains(peak.mz) && !is_within_narrower(peak.mz, window);
      });
      round_.peaks.insert(round_.peaks.end(), peaks.begin(), peaks.end());
    }
    window ? round_.windows.push_back(*window) : end_round();
  }

  void finish() {
    if (scans_read_ < 2) throw InputError(file_, "has only one scan", "leave out --per-scan");
    if (!round_.labels.empty()) end_round();
    if (mixed_rounds_ > 0 && (2 * mixed_rounds_ < rounds_ || rounds_ < 2))
      throw InputError(file_, "its scans have different m/z windows",
                       "choose those of one window with --scans, or stitch them by leaving out --per-scan");
    if (left_out_ > 0)
      warnings_.push_back({WarningCode::kOtherPolarityLeftOut,
                           fmt::format("{}: left out {} not marked {}", file_, counted(left_out_, "scan"),
                                       name_of(request_.polarity.value()))});
    add_warnings(picked_.warnings, warnings_);
    FeatureFinder::Found found = finder_.finish(picked_.warnings);
    // The errors are estimated anew, since each m/z is now a mean.
    for (Peak& peak : found.ions) {
      if ((peak.flags & kNoWidth) != 0) peak.resolving_power = 0;
    }
    complete_listed_peaks(found.ions, usual_error_ppm(request_.preset));
    flag_listed_side_lobes(found.ions);
    add_run(std::move(found), kLawOfLists, request_, picked_);
    picked_.reports.back().sn_is_estimated = lacks_sn_;
  }

 private:
  bool belongs(const ListedScan& scan) {
    if (request_.polarity && scan.polarity && scan.polarity != request_.polarity) {
      ++left_out_;
      return false;
    }
    if (picked_.constraints.polarity && scan.polarity && scan.polarity != picked_.constraints.polarity)
      throw InputError(file_, "mixed polarity: it has both positive and negative scans",
                       "choose one with --polarity");
    if (scan.polarity) picked_.constraints.polarity = scan.polarity;
    return true;
  }

  static bool are_one(const MzRange& a, const MzRange& b) {
    constexpr double kLeastSharedWidth = 0.9;
    return a.overlap(b).width() >= kLeastSharedWidth * std::max(a.width(), b.width());
  }

  [[nodiscard]] bool is_within_narrower(double mz, const std::optional<MzRange>& window) const {
    return window && std::ranges::any_of(round_.windows, [&](const MzRange& own) {
             return own.contains(mz) && own.width() <= window->width();
           });
  }

  void end_round() {
    Round own = std::exchange(round_, {});
    ++rounds_;
    mixed_rounds_ += own.windows.size() > 1 ? 1U : 0U;
    ScanLabel label = own.labels.front();
    if (const std::optional<double>& last = own.labels.back().minutes; last && label.minutes)
      label.minutes = std::midpoint(*label.minutes, *last);
    sort_by_mz(own.peaks);
    own.is_blank ? finder_.add_blank_scan(label) : finder_.add_scan(label, std::move(own.peaks));
  }

  struct Round {
    std::vector<ScanLabel> labels;
    std::vector<MzRange> windows;
    std::vector<Peak> peaks;
    bool is_blank = true;
  };

  const std::string& file_;
  const Request& request_;
  PickedSample& picked_;
  FeatureFinder finder_;
  Warnings warnings_;  // each scan may repeat them
  Round round_{{}, {}, {}, true};
  std::size_t rounds_ = 0;
  std::size_t mixed_rounds_ = 0;
  std::size_t scans_read_ = 0;
  std::size_t left_out_ = 0;
  bool lacks_sn_ = false;
};

}  // namespace

void pick_transient_scans(const TransientFile& file, const Request& request, const Backend& backend,
                          StageClock& clock, PickedSample& picked) {
  if (file.scans.count < 2) throw InputError(file.name, "has only one scan", "leave out --per-scan");
  const BandPlan band = plan_whole_transient(file, request.signal);
  backend.expect({.per_scan = file.scans.samples()});
  ScanStream stream{file, job_size_of(band, request.signal), backend};
  clock.begin("phasing");
  ScanPicker picker = learn_from_run(stream, file, band, request.signal);
  const MzRange wanted = range_to_process(request).overlap(file.acquisition.detected);
  if (wanted.width() > 0 && wanted.width() < file.acquisition.detected.width())
    picker.narrow_to(
        plan_band_transform(file.acquisition, wanted, request.signal.apodization(picker.reference().mode)));
  JobSize size = job_size_of(picker.band(), request.signal);
  size.scans = file.scans.count;

  clock.begin("scans", file.scans.count);
  const bool is_image = file.series == SeriesKind::kImage;
  const TrackRules rules = is_image ? TrackRules::for_image(file.scans.count) : TrackRules::for_transients();
  picker.pass_over_peaks_below(rules.least_sn);
  FeatureFinder finder{file.name, is_image, rules};
  find_features(stream, picker, file, backend.scans_per_batch(size), finder, clock);

  FeatureFinder::Found found = finder.finish(picked.warnings);
  const auto unplaced = std::count_if(found.run.scans.begin(), found.run.scans.end(),
                                      [](const ScanRecord& scan) { return !scan.label.spot; });
  if (is_image && unplaced > 0)
    picked.warnings.push_back(
        {WarningCode::kUnplacedPixels,
         fmt::format(
             "{}: ImagingInfo.xml gives no X and Y for {}, which the tables have but the maps and imzML lack",
             file.name, counted(static_cast<std::size_t>(unplaced), "scan"))});
  found.run.pixel_um = file.pixel_um;
  const MassLaw& law = file.acquisition.law;
  for (Peak& peak : found.ions) peak.frequency_hz = law.hz(peak.mz);
  for (ScanRecord& scan : found.run.scans)
    scan.shift_hz = -ppm_to_da(scan.shift_ppm, law.hz(kShiftReferenceMz));
  add_run(std::move(found), law, request, picked);

  ProcessedTransient reference = picker.reference();
  for (float& height : reference.excerpt.heights) height *= static_cast<float>(stream.unit());
  warn_of_clipping(file.name, reference.cell, picked.warnings);
  if (reference.mode != request.signal.mode)
    picked.warnings.push_back({WarningCode::kNotPhased, fmt::format("{}: {}; it falls back to magnitude mode",
                                                                    file.name, reference.phasing.failure)});
  picked.reports.back().transient = {file.acquisition,
                                     file.scans.count,
                                     picker.band().decimation,
                                     reference.mode,
                                     reference.phasing,
                                     false,
                                     reference.decay,
                                     std::move(reference.excerpt),
                                     std::nullopt,
                                     reference.cell};
}

void pick_listed_scans(const Input& input, const Request& request, StageClock& clock, PickedSample& picked) {
  const std::string file = input.location.name();
  ListedRun run{file, request, picked};
  const auto take = [&](ListedScan scan) {
    run.add(std::move(scan));
    clock.step();
  };
  ListReading reading{.file = file,
                      .settings = request.read,
                      .sink = take,
                      .warnings = picked.warnings,
                      .on_scan_count = [&](std::size_t count) { clock.begin("scans", count); }};
  read_list_file(input, reading);
  run.finish();
  picked.constraints.analyser = reading.constraints.analyser;
}

}  // namespace icrx
