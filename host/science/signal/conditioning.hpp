#pragma once

// What a real cell and detector do to a transient, and undoing it before the final transform.

#include <algorithm>
#include <vector>

#include "host/science/signal/scan_shifts.hpp"
#include "host/science/signal/signal_settings.hpp"

namespace icrx {

struct CellReport {
  std::vector<ScanMeasure> scans;  // none for one scan, or if they are not looked at
  std::vector<float> drift_turns;  // as measure_drift() gives it; none if there is no drift
  Index dead_samples = 0;
  double clipped_share = 0;  // of the samples that were looked at

  [[nodiscard]] std::size_t count_of(ScanUse use) const {
    return static_cast<std::size_t>(
        std::count_if(scans.begin(), scans.end(), [&](const ScanMeasure& scan) { return scan.use == use; }));
  }
  [[nodiscard]] std::size_t scans_left_out() const {
    return count_of(ScanUse::kEmpty) + count_of(ScanUse::kBurst);
  }
};

// The scans from their first live sample on, with as many zeros at the end.
class LiveScans final : public SampleSource {
 public:
  // `scans` must outlive this.
  LiveScans(const SampleSource& scans, Index points, Index dead_samples)
      : scans_(scans), live_points_(points - dead_samples), dead_samples_(dead_samples) {}

  [[nodiscard]] std::size_t scan_count() const override { return scans_.scan_count(); }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override;
  [[nodiscard]] Index dead_samples() const { return dead_samples_; }

 private:
  const SampleSource& scans_;
  Index live_points_;
  Index dead_samples_;
};

// The samples before the signal starts, which a digital filter fills with zeros and its own ringing.
Index count_dead_samples(const SampleSource& source, Index points);

// The samples in which the detector still rings from the excitation, far above the ions' own signal, and as
// many more as it needs to fall into the noise.
Index count_ringing_samples(const SampleSource& source, Index points);

// The share of samples that pile up at the digitiser's limits, near the start of a few scans; 0 without a
// pile.
double measure_clipping(const SampleSource& scans, Index points);

// The scans of a transient in a processor, aligned and without their dead time and drift.
class ConditionedTransient {
 public:
  // The processor reads from this for as long as it works on the transient. `source` must outlive it.
  ConditionedTransient(TransientProcessor& processor, const SampleSource& source, const BandPlan& band,
                       const SignalSettings& settings, CellReport& report);
  ConditionedTransient(const ConditionedTransient&) = delete;
  ConditionedTransient& operator=(const ConditionedTransient&) = delete;

  [[nodiscard]] const std::vector<SpectralPeak>& reference_peaks() const { return reference_peaks_; }
  // Of the plain sum, in which pick-up is still a steady line.
  [[nodiscard]] const std::vector<SpectralPeak>& plain_reference_peaks() const {
    return plain_reference_peaks_;
  }
  [[nodiscard]] bool drifts() const { return drifts_; }

 private:
  LiveScans sum_;
  LiveScans scans_;
  std::vector<SpectralPeak> plain_reference_peaks_;
  std::vector<SpectralPeak> reference_peaks_;
  bool drifts_ = false;
};

}  // namespace icrx
