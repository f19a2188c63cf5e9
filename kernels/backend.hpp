#pragma once

// The back-end interface. Its calls are whole stages, so that samples and spectra stay in the back end's
// memory and only peaks and candidates come out.

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/band_filter.hpp"
#include "kernels/formula_search.hpp"
#include "kernels/line_fit.hpp"
#include "kernels/phase_search.hpp"
#include "kernels/roll.hpp"
#include "kernels/scan_alignment.hpp"
#include "kernels/side_lobes.hpp"
#include "kernels/spectrum.hpp"
#include "kernels/window.hpp"

namespace icrx {

// The scans to co-add. read() may be called from several threads at once.
class SampleSource {
 public:
  virtual ~SampleSource() = default;
  [[nodiscard]] virtual std::size_t scan_count() const = 0;
  virtual void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const = 0;
  // A source that is slow to read across its scans gives their sum as its one scan, and the scans here.
  [[nodiscard]] virtual const SampleSource& single_scans() const { return *this; }
};

// Consecutive scans of a source that outlives this.
class SomeScans final : public SampleSource {
 public:
  SomeScans(const SampleSource& all, std::size_t first, std::size_t count)
      : all_(all), first_(first), count_(count) {}
  [[nodiscard]] std::size_t scan_count() const override { return count_; }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override {
    all_.read(first_ + scan, first_sample, samples);
  }

 private:
  const SampleSource& all_;
  std::size_t first_;
  std::size_t count_;
};

// Which samples to use and which frequencies to keep.
struct BandPlan {
  Index points = 0;
  double sample_rate_hz = 0;
  double low_hz = 0;
  double high_hz = 0;
  // 1 takes the full transform and has no taps. Otherwise a power of two from 4, at which the band fills less
  // than three quarters of the sampling rate.
  Index decimation = 1;
  FilterStages stages;
  std::vector<float> taps_re;  // of both stages in one
  std::vector<float> taps_im;
  int detected_multiple = 1;  // of the cyclotron frequency

  [[nodiscard]] BandPlan first_part(Index divisor) const {
    BandPlan part = *this;
    part.points = points / divisor;
    return part;
  }
  [[nodiscard]] double duration_s() const { return points / sample_rate_hz; }
  [[nodiscard]] Index padded_points(int zero_fills) const {
    return static_cast<Index>(std::bit_ceil(static_cast<std::uint32_t>(points))) << zero_fills;
  }
  // The bins of the padded transform that lie in the band.
  [[nodiscard]] FrequencyAxis axis(int zero_fills) const {
    const double step_hz = sample_rate_hz / padded_points(zero_fills);
    const double first_bin = std::ceil(low_hz / step_hz);
    return {first_bin * step_hz, step_hz, static_cast<Index>(std::floor(high_hz / step_hz) - first_bin) + 1};
  }
};

// The baseline's roll around tall ions, which is worked out at the centre of each block of points.
struct KnownRoll {
  Index block_points = 0;
  std::vector<std::vector<Wing>> wings;  // for each transient, or empty

  [[nodiscard]] FrequencyAxis nodes_along(const FrequencyAxis& axis) const {
    const Index centre = block_points / 2;
    return {axis.hz(centre), block_points * axis.step_hz, divide_rounding_up(axis.count, block_points)};
  }
};

struct SpectrumRequest {
  Apodization apodization;
  int zero_fills = 0;                  // doublings, after rounding up to a power of two
  std::optional<PhaseFunction> phase;  // absent for a magnitude spectrum
  double window_fwhm_hz = 0;           // of an undamped line; the distance over which noise is correlated
  double baseline_step_hz = 0;         // of the estimated baseline; 0 estimates none
  KnownRoll known_roll;                // subtracted first
  Index length_divisor = 1;            // 4 takes only the first quarter of the transient
  bool reuses_transform =
      true;                // of an earlier request on the same transient, where it can; false for timing
  bool is_sparse = false;  // mostly noise, as a single scan is, where no baseline need be estimated
};

struct PickRequest {
  float min_sn = 0;
  double line_fwhm_hz = 0;
  LineSkirts skirts{};
  bool measure_phase = false;  // needs a zero-filled, full-Hann magnitude spectrum
};

// Heights are amplitudes in counts: an undamped cosine of amplitude A gives a peak of height A.
struct Profile {
  FrequencyAxis axis;
  std::vector<float> heights;
};

struct LinesToFit {
  std::vector<FittedLine> picked;
  std::vector<LineGroup> groups;
};

// Works on one transient, or on a batch of scans side by side, and reuses its buffers for the next. A call
// that does not speak of each transient is for a single one. Not thread-safe.
class TransientProcessor {
 public:
  virtual ~TransientProcessor() = default;
  // Co-adds, exactly, and for a narrow band filters and decimates. It reads across the scans, so a long
  // series is better added one by one.
  virtual void load(const SampleSource& source, const BandPlan& band) = 0;
  // The same, with each scan as a transient of its own.
  virtual void load_apart(const SampleSource& source, const BandPlan& band) = 0;

  // Reads the scan that the next two calls work on, and may add it to what was loaded. Until then they work
  // on what was loaded.
  virtual void visit_scan(const SampleSource& source, std::size_t scan, bool is_added) = 0;
  // What the scan has in common with the reference, in each of kScanStretches equal stretches of time.
  static constexpr Index kScanStretches = 128;
  virtual std::vector<ScanStretch> correlate_scan() = 0;
  // Adds the scan, so turned, to the corrections, which start empty with each reference.
  virtual void correct_by_scan(const ScanTurn& turn) = 0;
  // Takes the tall bins from `lowest_hz` up in the last spectrum, which must be a Hann magnitude spectrum.
  // The reference lasts until the next transform, and the spectrum is lost.
  virtual void keep_as_reference(double lowest_hz) = 0;
  // Adds the corrections to what was loaded, and takes this phase out of the sum.
  virtual void apply_corrections(StraightPhase common) = 0;

  // Takes a phase out of each transient. It is given at two or more evenly spaced times, from end to end.
  virtual void remove_phase(std::span<const float> turns) = 0;
  // Apodizes, transforms and phases each transient, and estimates its noise and baseline.
  virtual void transform(const SpectrumRequest& request) = 0;
  // For each of the last spectra, the peaks whose clear_sn reaches min_sn, by rising frequency.
  virtual std::vector<std::vector<SpectralPeak>> pick_peaks_of_each(const PickRequest& request) = 0;
  std::vector<SpectralPeak> pick_peaks(const PickRequest& request) {
    return std::move(pick_peaks_of_each(request).front());
  }
  // The last spectrum at these frequencies.
  virtual std::vector<float> sample_spectrum(std::span<const double> frequencies_hz) = 0;
  // The complex bins of the last spectrum at these points of its axis.
  virtual std::vector<Complex> sample_bins(std::span<const Index> points) = 0;
  // One fit for each group, those of the first spectrum first.
  virtual std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const LinesToFit> of_each) = 0;
  virtual Profile profile() = 0;
  // The best guess of each cell of the grid.
  virtual std::vector<PhaseGuess> search_phase(const PhaseSearch& search) = 0;
  // Waits for work that is still under way. Only timing needs this; calls that return data wait anyway.
  virtual void finish() = 0;
};

struct CandidateTable {
  std::vector<Index> offsets;  // query i owns candidates [offsets[i], offsets[i + 1])
  std::vector<Candidate> candidates;

  [[nodiscard]] std::span<const Candidate> of(std::size_t query) const {
    return {candidates.data() + offsets[query], candidates.data() + offsets[query + 1]};
  }
};

// Holds one formula index in the back end's memory. Thread-safe.
class FormulaSearcher {
 public:
  virtual ~FormulaSearcher() = default;
  virtual CandidateTable search(std::span<const MassQuery> queries) = 0;
};

struct JobSize {
  std::size_t points = 0;            // of the transient
  std::size_t transform_floats = 0;  // in the longest FFT
  std::size_t scans = 1;             // side by side
};

// In samples of transients, by the kind of job.
struct ExpectedWork {
  double segments = 0;  // each transformed within a narrow band
  double whole = 0;     // each transformed whole
  double summed = 0;    // the further scans of either, which are only aligned and added
  double per_scan = 0;

  void operator+=(const ExpectedWork& more) {
    *this = {segments + more.segments, whole + more.whole, summed + more.summed, per_scan + more.per_scan};
  }
};

class Scorer;  // see evidence/scorer.hpp

class Backend;

// Keeps a processor, with its buffers and plans, from one job to the next.
struct ProcessorSlot {
  const Backend* maker = nullptr;
  std::unique_ptr<TransientProcessor> processor;
};

class Backend {
 public:
  virtual ~Backend() = default;
  [[nodiscard]] virtual std::string name() const = 0;
  // Tells of work to come, for which devices may then start in the background.
  virtual void expect(const ExpectedWork& /*work*/) const {}
  // How many scans of such a job one processor should take side by side.
  [[nodiscard]] virtual std::size_t scans_per_batch(const JobSize& /*job*/) const { return 1; }
  // How many processors, each with such a job, fit in memory at once. At least one.
  [[nodiscard]] virtual std::size_t processors_that_fit(const JobSize& job) const = 0;
  // What went wrong and was worked around since the last call.
  [[nodiscard]] virtual std::vector<std::string> take_incidents() const { return {}; }
  // The same hardware, with incidents of its own. Null if there can be none. This must outlive it.
  [[nodiscard]] virtual std::unique_ptr<Backend> with_own_incidents() const { return nullptr; }
  [[nodiscard]] virtual std::unique_ptr<TransientProcessor> make_processor() const = 0;
  // Runs the job on the slot's processor, which is made if there is none. If a device fails, the job may be
  // called again with another processor, and must then start afresh.
  using ProcessorJob = std::function<void(TransientProcessor&)>;
  virtual void lend_processor(ProcessorSlot& slot, const ProcessorJob& job) const {
    if (!slot.processor) slot = {this, make_processor()};
    job(*slot.processor);
  }
  // `entries` must outlive the searcher.
  [[nodiscard]] virtual std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                                       double modulus_da) const = 0;
  // If a device fails, the job may be called again with another scorer, and must then start afresh.
  using WeighingJob = std::function<void(Scorer&)>;
  virtual void lend_scorer(const WeighingJob& job) const = 0;
};

}  // namespace icrx
