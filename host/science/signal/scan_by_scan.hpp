#pragma once

// The scans of one run share their dead time, drift, phase function, line shape and artefacts, which are
// found once.

#include <optional>
#include <vector>

#include "host/science/signal/satellites.hpp"
#include "host/science/signal/shoulder_recovery.hpp"
#include "host/science/signal/spectrum_recipe.hpp"
#include "host/science/signal/transient_to_peaks.hpp"

namespace icrx {

// The clear peaks of one scan, without the dead time and drift that `cell` gives.
std::vector<SpectralPeak> reference_peaks_of_scan(TransientProcessor& processor, const SampleSource& scan,
                                                  const BandPlan& band, const CellReport& cell);

class ScanPicker {
 public:
  // `reference` is what transient_to_peaks() makes of `richest_scan`. `reference_peaks` are those of scans
  // from all over the run, since one scan's ions may cover only a part of the band.
  ScanPicker(TransientProcessor& processor, const SampleSource& richest_scan, ProcessedTransient reference,
             const std::vector<std::vector<SpectralPeak>>& reference_peaks, const Acquisition& acquisition,
             BandPlan band, const SignalSettings& settings);

  // From now on only this part of the band is wanted. It keeps the whole if it must.
  void narrow_to(BandPlan band);
  void pass_over_peaks_below(double sn);
  [[nodiscard]] const BandPlan& band() const { return band_; }

  // For each scan, by rising m/z, and down into the noise, where only neighbouring scans can tell the ions.
  // Thread-safe.
  [[nodiscard]] std::vector<std::vector<Peak>> peaks_of_each(TransientProcessor& processor,
                                                             const SampleSource& scans) const;

  // With the run's phasing.
  [[nodiscard]] const ProcessedTransient& reference() const { return reference_; }

 private:
  [[nodiscard]] std::vector<std::vector<SpectralPeak>> pick(TransientProcessor& processor) const;
  [[nodiscard]] std::vector<Peak> in_mz(const std::vector<SpectralPeak>& picked) const;

  ProcessedTransient reference_;
  BandPlan band_;
  MassLaw law_;
  bool corrects_baseline_;
  std::vector<SatelliteRule> satellite_rules_;
  std::vector<SpectralPeak> pick_up_;
  std::optional<SpectrumRecipe> recipe_;
  std::optional<LineModel> line_model_;
};

}  // namespace icrx
