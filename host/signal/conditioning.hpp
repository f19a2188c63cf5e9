#pragma once

// What a real cell and detector do to a transient, and undoing it before the final transform.

#include <vector>

#include "host/signal/scan_shifts.hpp"
#include "host/signal/signal_settings.hpp"

namespace icrx {

struct CellReport {
  std::vector<ScanMeasure> scans;  // none for one scan, or if they are not looked at
  std::vector<float> drift_turns;  // as measure_drift() gives it; none if there is no drift
  Index dead_samples = 0;
};

// The scans from their first live sample on, with as many zeros at the end.
class LiveScans final : public SampleSource {
 public:
  // `scans` must outlive this.
  LiveScans(const SampleSource& scans, Index points, Index dead_samples)
      : scans_(scans), live_points_(points - dead_samples), dead_samples_(dead_samples) {}

  [[nodiscard]] std::size_t scan_count() const override { return scans_.scan_count(); }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override;

 private:
  const SampleSource& scans_;
  Index live_points_;
  Index dead_samples_;
};

// The samples before the signal starts, which a digital filter fills with zeros and its own ringing.
Index count_dead_samples(const SampleSource& source, Index points);

// Loads the scans, aligned and without their drift, and returns the probes of the result.
std::vector<SpectralPeak> load_conditioned(TransientProcessor& processor, const SampleSource& source,
                                           const BandPlan& band, const SignalSettings& settings,
                                           CellReport& report);

}  // namespace icrx
