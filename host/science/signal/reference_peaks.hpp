#pragma once

#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// Reference peaks are the clear peaks of the loaded transient's full-Hann magnitude spectrum, with their
// phase and decay. They need no phase function, so the preview spectrum, the phase fit and the search for
// artefacts all start here.
std::vector<SpectralPeak> find_reference_peaks(TransientProcessor& processor, double duration_s,
                                               Index length_divisor = 1);
std::vector<std::vector<SpectralPeak>> reference_peaks_of_each(TransientProcessor& processor,
                                                               double duration_s, Index length_divisor);

inline constexpr float kMinReferenceSn = 6;

// The same at half the cost, without phases, and with heights that are good to a tenth.
std::vector<SpectralPeak> find_rough_peaks(TransientProcessor& processor, double duration_s);

// What the taller reference peaks have in common.
struct TypicalLine {
  double mean_time = 0.5;
  double mean_time_scatter = 0;
  double fwhm_hz = 0;
  double single_fwhm_hz = 0;  // of those that are no blends
};

TypicalLine typical_line(const std::vector<SpectralPeak>& reference_peaks);

// Those in the fullest run without a wide gap. Hum and other interference lie far from the ions, across a
// stretch of the spectrum with no line in it.
std::vector<SpectralPeak> where_the_ions_are(const std::vector<SpectralPeak>& reference_peaks);

// Where hum ends and the ions begin; 0 if there is no line far below them.
double lowest_ion_hz(const std::vector<SpectralPeak>& reference_peaks);

std::vector<SpectralPeak> unflagged(const std::vector<SpectralPeak>& reference_peaks,
                                    std::span<const std::uint16_t> flags);

// The peaks from `low_hz` to `high_hz`, of those sorted by frequency.
std::span<const SpectralPeak> peaks_between(std::span<const SpectralPeak> peaks, double low_hz,
                                            double high_hz);

}  // namespace icrx
