#pragma once

#include <complex>
#include <vector>

#include "host/science/signal/signal_settings.hpp"
#include "kernels/side_lobes.hpp"
#include "kernels/window.hpp"

namespace icrx {

// An ion's signal falls as exp(-(steady t + bell t^2)), with t from 0 to 1 over the transient. Collisions
// give the first term, and a cloud that loses its phase the second.
struct Decay {
  double steady = 0;
  double bell = 0;

  [[nodiscard]] Decay over_first(double share) const { return {steady * share, bell * square(share)}; }
};

// The line of a decaying ion under a window. Distances are in bins: Hz times the duration.
class LineShape {
 public:
  LineShape(const Apodization& apodization, SpectrumMode mode, Decay decay);

  // The complex line, 1 at its centre. Its real part is the absorption and its imaginary part the dispersion.
  [[nodiscard]] std::complex<double> complex_at(double bins) const;
  [[nodiscard]] double at(double bins) const;
  [[nodiscard]] double fwhm_bins() const;

  // The height of the line, as a share of the ion's amplitude at the first sample.
  [[nodiscard]] double height() const { return height_; }
  // The windowed signal at the first sample, over its mean. Far from the centre, the line is this / (2 pi i
  // bins).
  [[nodiscard]] double onset() const { return onset_; }

  // `phase_error_rad` is how far single ions stray from the phase function, and `delay_s` its greatest slope.
  [[nodiscard]] LineSkirts skirts(double duration_s, double phase_error_rad = 0, double delay_s = 0) const;

  // How many maxima per bin pure noise puts above `sn`, by Rice's formula.
  [[nodiscard]] double noise_peaks_per_bin(double sn) const;

 private:
  SpectrumMode mode_;
  std::vector<double> envelope_;  // sums to 1
  double height_ = 0;
  double onset_ = 0;
  double noise_mean_time_ = 0;
  double noise_mean_square_time_ = 0;
};

// The decay for which a full-Hann peak has this SpectralPeak::mean_time and this usual width. It has a bell
// only if lines that are surely no blends, of `single_fwhm_bins`, show one too.
Decay decay_from_line(double mean_time, double fwhm_bins, double single_fwhm_bins);

}  // namespace icrx
