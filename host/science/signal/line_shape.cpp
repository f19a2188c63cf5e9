#include "host/science/signal/line_shape.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace icrx {
namespace {

using std::numbers::pi;

constexpr int kTimeSteps = 256;
// A skirt's fall is rounded toward a slower one, since the error grows with the distance. No line falls more
// slowly than one over the distance.
constexpr double kCautiousFall = 0.9;

double time_of(std::size_t step) { return (static_cast<double>(step) + 0.5) / kTimeSteps; }

// Makes shares[i] the greatest value at that distance or beyond, and continues it with a power law.
Skirt to_skirt(std::vector<double> shares) {
  for (std::size_t i = shares.size() - 1; i-- > 0;) shares[i] = std::max(shares[i], shares[i + 1]);
  Skirt skirt{};
  for (std::size_t i = 0; i < skirt.shares.size(); ++i) skirt.shares[i] = static_cast<float>(shares[i]);
  const double last = shares[Skirt::kSteps - 1];
  const double exponent = last > 0 ? kCautiousFall * std::log2(last / shares[Skirt::kSteps / 2]) : -1;
  skirt.far_exponent = static_cast<float>(std::min(exponent, -kCautiousFall));
  return skirt;
}

}  // namespace

LineShape::LineShape(const Apodization& apodization, SpectrumMode mode, Decay decay)
    : mode_(mode), envelope_(kTimeSteps) {
  constexpr Index kPoints = Index{1} << 20;
  const Window window{apodization, kPoints};
  double area = 0;
  double window_area = 0;
  double power = 0;
  const double change_per_step = std::exp(-2 * decay.bell / square(double{kTimeSteps}));
  double kept_per_step = std::exp(-decay.steady / kTimeSteps) * change_per_step;
  double remaining = std::exp(-(decay.steady + decay.bell * time_of(0)) * time_of(0));
  for (std::size_t step = 0; step < envelope_.size(); ++step) {
    const double time = time_of(step);
    const double weight = window.at(static_cast<Index>(time * kPoints));
    envelope_[step] = weight * remaining;
    remaining *= kept_per_step;
    kept_per_step *= change_per_step;
    area += envelope_[step];
    window_area += weight;
    power += square(weight);
    noise_mean_time_ += square(weight) * time;
    noise_mean_square_time_ += square(weight * time);
  }
  for (double& value : envelope_) value /= area;
  height_ = area / window_area;
  onset_ = window.at(0) * kTimeSteps / area;
  noise_mean_time_ /= power;
  noise_mean_square_time_ /= power;
}

std::complex<double> LineShape::complex_at(double bins) const {
  // The phasors of one run of steps, turned for each run, so that no product waits for the one before.
  constexpr std::size_t kRun = 16;
  const std::complex<double> half_step = std::polar(1.0, -pi * bins / kTimeSteps);
  std::array<std::complex<double>, kRun + 1> within{1};
  for (std::size_t n = 1; n <= kRun; ++n) within[n] = within[n - 1] * (half_step * half_step);
  std::complex<double> turn = half_step;
  std::complex<double> sum = 0;
  for (std::size_t first = 0; first < envelope_.size(); first += kRun, turn *= within[kRun]) {
    std::complex<double> of_run = 0;
    for (std::size_t n = 0; n < kRun; ++n) of_run += envelope_[first + n] * within[n];
    sum += of_run * turn;
  }
  return sum;
}

double LineShape::at(double bins) const {
  return mode_ == SpectrumMode::kAbsorption ? complex_at(bins).real() : std::abs(complex_at(bins));
}

double LineShape::fwhm_bins() const {
  double inside = 0;
  double outside = 0.25;
  while (at(outside) > 0.5 && outside < kTimeSteps / 4.0) outside *= 1.5;
  for (int round = 0; round < 16; ++round) {
    const double middle = (inside + outside) / 2;
    (at(middle) > 0.5 ? inside : outside) = middle;
  }
  return inside + outside;
}

LineSkirts LineShape::skirts(double duration_s, double phase_error_rad, double delay_s) const {
  // The table is sampled finely enough to see side lobes, which are a bin apart.
  constexpr double kStepBins = 0.125;
  constexpr std::size_t kLobeSteps = 8;
  constexpr std::size_t kCount = Skirt::kSteps + 2 * kLobeSteps;
  // Margins for a decay that differs from ion to ion.
  constexpr double kRippleMargin = 1.5;
  constexpr double kPedestalMargin = 1.3;
  // At 1, five times as many formulas beside tall lines were wrong on simulated data.
  constexpr double kPhaseErrorSigmas = 1.7;

  // The slope of the phase function turns the side lobes. What it does to the far wing is the baseline roll.
  const auto turned = [&](std::complex<double> value, double bins, double delay) {
    if (bins == 0) return 1.0;
    return ((value - onset_ / std::complex<double>{0, 2 * pi * bins}) *
            std::polar(1.0, -2 * pi * bins * delay))
        .real();
  };
  std::vector<double> line(kCount + kLobeSteps);
  std::vector<double> dispersion(line.size());
  std::vector<double> crest(line.size());
  for (std::size_t i = 0; i < line.size(); ++i) {
    const double bins = static_cast<double>(i) * kStepBins;
    const std::complex<double> value = complex_at(bins);
    line[i] = mode_ == SpectrumMode::kAbsorption ? value.real() : std::abs(value);
    crest[i] = std::max(
        {line[i], turned(value, bins, delay_s / duration_s / 2), turned(value, bins, delay_s / duration_s)});
    dispersion[i] = mode_ == SpectrumMode::kAbsorption ? std::abs(value.imag()) : 0;
  }
  std::size_t main_lobe_end = 1;
  while (main_lobe_end < kCount && line[main_lobe_end] < line[main_lobe_end - 1]) ++main_lobe_end;

  std::vector<double> ripple(kCount);
  std::vector<double> pedestal(kCount);
  for (std::size_t i = 0; i < kCount; ++i) {
    // A lobe's height above the valleys beside it is ripple; the valleys' own level is pedestal.
    const auto here = line.begin() + static_cast<std::ptrdiff_t>(i);
    const double lowest = *std::min_element(here, here + kLobeSteps);
    const double valley = std::max(lowest, 0.0);
    const bool beyond_main_lobe = i >= main_lobe_end;
    const double lobe = mode_ == SpectrumMode::kAbsorption ? crest[i] - valley : line[i];
    ripple[i] = beyond_main_lobe ? kRippleMargin * std::max(lobe, 0.0) : 0;
    // The estimated baseline can sink into a negative lobe, and so lift what is around it.
    pedestal[i] = kPedestalMargin * std::abs(lowest) + kPhaseErrorSigmas * phase_error_rad * dispersion[i];
  }
  // A side lobe's apex is measured a little inside or outside its true place.
  ripple.insert(ripple.begin(), 2, 0.0);
  return {to_skirt(std::move(ripple)), to_skirt(std::move(pedestal)),
          static_cast<float>(kStepBins / duration_s)};
}

double LineShape::noise_peaks_per_bin(double sn) const {
  const double tail = std::exp(-square(sn) / 2);
  if (mode_ == SpectrumMode::kAbsorption) return std::sqrt(noise_mean_square_time_) * tail;
  return std::sqrt(2 * pi * (noise_mean_square_time_ - square(noise_mean_time_))) * sn * tail;
}

Decay decay_from_line(double mean_time, double fwhm_bins, double single_fwhm_bins) {
  // A line's width is measured to about this share, so only more is taken for a bell.
  constexpr double kWidthError = 0.009;
  const auto hann_line = [](Decay decay) {
    return LineShape{{WindowShape::kHann}, SpectrumMode::kMagnitude, decay};
  };
  // The decay with this share of its loss in the bell.
  const auto with_mean_time = [&](double bell_share) {
    const auto split = [&](double total) { return Decay{(1 - bell_share) * total, bell_share * total}; };
    double low = 0;
    double high = 60;
    for (int round = 0; round < 16; ++round) {
      const double total = (low + high) / 2;
      // As MeasurePhase does: the phase slope across half a bin.
      const double modelled = -std::arg(hann_line(split(total)).complex_at(0.5)) / pi;
      (modelled > mean_time ? low : high) = total;
    }
    return split(low);
  };
  const Decay exponential = with_mean_time(0);
  const double narrowest_bins = hann_line(exponential).fwhm_bins();
  if (single_fwhm_bins < narrowest_bins * (1 + kWidthError)) return exponential;
  const double widest_bins = hann_line(with_mean_time(1)).fwhm_bins();
  // A cloud that collapses more suddenly still is like a bell that rises at first.
  constexpr double kMostBellShare = 1.5;
  return with_mean_time(
      std::min((fwhm_bins - narrowest_bins) / std::max(widest_bins - narrowest_bins, 1e-6), kMostBellShare));
}

}  // namespace icrx
