#include "host/science/signal/drift.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>

#include "host/base/numerics/least_squares.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/reference_peaks.hpp"
#include "kernels/small_least_squares.hpp"

namespace icrx {
namespace {

constexpr std::size_t kKnots = 33;
constexpr std::size_t kMostLines = 200;
constexpr std::size_t kLeastLines = 8;
constexpr float kLeastLineSn = 15;
constexpr double kTwoPi = 2 * std::numbers::pi;

// The amplitude and phase of one line over the transient.
using Envelope = std::array<std::complex<double>, kKnots>;

// How much of the spectrum around each line is used, and where that shows its envelope truly.
struct View {
  double reach_bins;
  double margin;  // at each end, as a share of the transient
  bool is_apodized;

  [[nodiscard]] bool contains(double time) const { return time >= margin && time <= 1 - margin; }
};
constexpr View kHannView{8, 0.18, true};
constexpr View kPlainView{24, 0.06, false};

double knot_time(std::size_t knot) { return static_cast<double>(knot) / (kKnots - 1); }
double hann_at(double time) { return square(small_phasor(kPi * static_cast<float>(time - 0.5)).re); }

// The envelope would then be the neighbour's.
bool has_taller_neighbour(const std::vector<SpectralPeak>& reference_peaks, std::size_t i, double reach_hz) {
  for (const std::size_t step : {std::size_t{1}, ~std::size_t{0}}) {
    for (std::size_t j = i + step;
         j < reference_peaks.size() &&
         std::abs(reference_peaks[j].frequency_hz - reference_peaks[i].frequency_hz) < reach_hz;
         j += step) {
      if (reference_peaks[j].height > reference_peaks[i].height) return true;
    }
  }
  return false;
}

// Flat over the inner half, and falling to 0 beyond, so that neighbours at the edge do not ring.
double taper_at(double offset_bins, const View& view) {
  return hann_at(std::clamp(1 - std::abs(offset_bins) / view.reach_bins, 0.0, 0.5));
}

void add_tone(std::complex<double> amplitude, double offset_bins, Envelope& envelope) {
  const std::complex<double> step = std::polar(1.0, kTwoPi * offset_bins * knot_time(1));
  for (std::complex<double>& sum : envelope) {
    sum += amplitude;
    amplitude *= step;
  }
}

// Neighbours drift with the line and only make it beat, which their reference peaks predict. In a mixture the
// same mass differences recur beside every line, so their beats would not average out.
void divide_by_beats(const std::vector<SpectralPeak>& reference_peaks, const SpectralPeak& own,
                     double duration_s, const View& view, Envelope& envelope) {
  // A closer maximum may be a part of the line that the drift split off.
  constexpr double kLeastDistanceBins = 3.5;
  constexpr double kLeastPower = 0.2;  // where the beat all but cancels the line
  const double reach_hz = view.reach_bins / duration_s;
  Envelope beat;
  beat.fill(1);
  for (const SpectralPeak& other :
       peaks_between(reference_peaks, own.frequency_hz - reach_hz, own.frequency_hz + reach_hz)) {
    const double offset_bins = (other.frequency_hz - own.frequency_hz) * duration_s;
    if (std::abs(offset_bins) < kLeastDistanceBins) continue;
    add_tone(std::polar(taper_at(offset_bins, view) * other.height / own.height,
                        kTwoPi * (other.phase_turns - own.phase_turns)),
             offset_bins, beat);
  }
  for (std::size_t k = 0; k < kKnots; ++k)
    envelope[k] *= std::conj(beat[k]) / std::max(std::norm(beat[k]), kLeastPower);
}

// The inverse transform of the bins around each line, turned to a mean phase of 0.
std::vector<Envelope> line_envelopes(TransientProcessor& processor, const BandPlan& band,
                                     const std::vector<SpectralPeak>& reference_peaks, const View& view) {
  const FrequencyAxis axis = band.axis(1);
  const double bins_per_point = axis.step_hz * band.duration_s();
  const auto reach = static_cast<Index>(view.reach_bins / bins_per_point);
  std::vector<const SpectralPeak*> lines;
  std::vector<double> centres;
  std::vector<Index> points;
  const double lowest_hz = lowest_ion_hz(reference_peaks);
  for (const std::size_t i : order_by(
           reference_peaks, [](const SpectralPeak& own) { return -own.sn(); }, kMostLines)) {
    const SpectralPeak& reference_peak = reference_peaks[i];
    if (reference_peak.frequency_hz < lowest_hz ||
        has_taller_neighbour(reference_peaks, i, view.reach_bins / band.duration_s()))
      continue;
    const double centre = (reference_peak.frequency_hz - axis.first_hz) / axis.step_hz;
    if (reference_peak.sn() < kLeastLineSn || centre < reach + 1 || centre > axis.count - reach - 2) continue;
    lines.push_back(&reference_peak);
    centres.push_back(centre);
    for (Index n = -reach; n <= reach; ++n) points.push_back(static_cast<Index>(std::lround(centre)) + n);
  }
  if (centres.size() < kLeastLines) return {};
  const std::vector<Complex> bins = processor.sample_bins(points);

  // All lines share the tones of whole steps, and then each is turned by the rest of its offset.
  const std::size_t per_line = points.size() / centres.size();
  std::vector<Envelope> tones(per_line);
  for (std::size_t n = 0; n < per_line; ++n)
    add_tone(1, (static_cast<double>(n) - reach) * bins_per_point, tones[n]);
  std::vector<Envelope> envelopes(centres.size());
  for (std::size_t line = 0; line < envelopes.size(); ++line) {
    Envelope of_real{};
    Envelope of_imaginary{};
    for (std::size_t n = 0; n < per_line; ++n) {
      const std::size_t point = line * per_line + n;
      const double taper = taper_at((points[point] - centres[line]) * bins_per_point, view);
      for (std::size_t k = 0; k < kKnots; ++k) {
        of_real[k] += taper * bins[point].re * tones[n][k];
        of_imaginary[k] += taper * bins[point].im * tones[n][k];
      }
    }
    add_tone(1, (std::round(centres[line]) - centres[line]) * bins_per_point, envelopes[line]);
    for (std::size_t k = 0; k < kKnots; ++k)
      envelopes[line][k] *= of_real[k] + std::complex<double>{0, 1} * of_imaginary[k];
  }
  for (std::size_t line = 0; line < envelopes.size(); ++line)
    divide_by_beats(reference_peaks, *lines[line], band.duration_s(), view, envelopes[line]);
  for (Envelope& envelope : envelopes) {
    std::complex<double> mean;
    for (std::size_t k = 0; k < kKnots; ++k)
      mean += envelope[k] * (view.is_apodized ? 1 : hann_at(knot_time(k)));
    const std::complex<double> per_mean = std::norm(mean) > 0 ? 1.0 / mean : 0;
    for (std::size_t k = 0; k < kKnots; ++k) {
      const double window = view.is_apodized && view.contains(knot_time(k)) ? hann_at(knot_time(k)) : 1;
      envelope[k] *= per_mean / window;
    }
  }
  return envelopes;
}

// The RMS by which the logarithm of the amplitude misses a smooth decay. A neighbour or noise bends amplitude
// and phase alike, and drift only the phase, so this is the phase's error in radians.
double roughness(const Envelope& envelope, const View& view) {
  std::vector<std::pair<std::array<float, 3>, float>> rows;
  rows.reserve(kKnots);
  SmallLeastSquares<3> fit{3};
  for (std::size_t k = 0; k < kKnots; ++k) {
    if (!view.contains(knot_time(k))) continue;
    const auto x = static_cast<float>(knot_time(k) - 0.5);
    rows.push_back(
        {{1, x, x * x}, natural_log(static_cast<float>(std::sqrt(std::norm(envelope[k])) + 1e-9))});
    fit.add({1, x, x * x}, rows.back().second, 1);
  }
  const auto terms = fit.solve(1e-6F);
  return root_mean_square(values_of(rows, [&](const auto& row) {
    return row.second - terms[0] - terms[1] * row.first[1] - terms[2] * row.first[2];
  }));
}

double phase_misfit(const Envelope& own, const Envelope& shared, const View& view) {
  std::vector<double> differences;
  differences.reserve(kKnots);
  for (std::size_t k = 0; k < kKnots; ++k) {
    const std::complex<float> turn{own[k] * std::conj(shared[k])};
    if (view.contains(knot_time(k))) differences.push_back(angle_of(turn.real(), turn.imag()));
  }
  return root_mean_square(differences);
}

// The lines count by how clean they are, and then by how well they agree. Pick-up is the cleanest line of
// all and does not drift, so no line counts for more than the last of the few best.
Envelope shared_envelope(const std::vector<Envelope>& envelopes, const View& view) {
  // Below this, real lines differ from each other by more than their roughness says.
  constexpr double kLeastRoughness = 0.02;
  const std::vector<double> rough =
      values_of(envelopes, [&](const Envelope& own) { return roughness(own, view); });
  const double least = std::max(kLeastRoughness, rough[order_by(rough, std::identity{}, kLeastLines).back()]);
  Envelope shared{};
  for (const bool is_second_pass : {false, true}) {
    Envelope sum{};
    for (std::size_t line = 0; line < envelopes.size(); ++line) {
      const double misfit = is_second_pass ? phase_misfit(envelopes[line], shared, view) : 0;
      const double weight = 1 / square(square(std::max(rough[line], misfit)) + square(least));
      for (std::size_t k = 0; k < kKnots && std::isfinite(weight); ++k) sum[k] += weight * envelopes[line][k];
    }
    shared = sum;
  }
  return shared;
}

// Unwrapped from the middle outwards, and less its straight part there.
std::vector<float> bent_phase_turns(const Envelope& envelope) {
  constexpr std::size_t kMiddle = kKnots / 2;
  std::array<double, kKnots> turns{};
  for (std::size_t k = kMiddle + 1; k < kKnots; ++k)
    turns[k] = turns[k - 1] + std::arg(envelope[k] * std::conj(envelope[k - 1])) / kTwoPi;
  for (std::size_t k = kMiddle; k-- > 0;)
    turns[k] = turns[k + 1] + std::arg(envelope[k] * std::conj(envelope[k + 1])) / kTwoPi;
  std::array<double, 4> sums{};
  for (std::size_t k = 0; k < kKnots; ++k) {
    const double weight = square(hann_at(knot_time(k)));
    const double x = knot_time(k) - 0.5;
    sums = {sums[0] + weight, sums[1] + weight * turns[k], sums[2] + weight * x * x,
            sums[3] + weight * x * turns[k]};
  }
  std::vector<float> bent(kKnots);
  for (std::size_t k = 0; k < kKnots; ++k)
    bent[k] = static_cast<float>(turns[k] - sums[1] / sums[0] - sums[3] / sums[2] * (knot_time(k) - 0.5));
  return bent;
}

// From the difference between what every other line shows and what the rest do.
double error_turns_of(const std::vector<Envelope>& envelopes, const Envelope& shared) {
  std::array<std::vector<Envelope>, 2> halves;
  for (std::size_t line = 0; line < envelopes.size(); ++line) halves[line % 2].push_back(envelopes[line]);
  const std::vector<float> even = bent_phase_turns(shared_envelope(halves[0], kPlainView));
  const std::vector<float> odd = bent_phase_turns(shared_envelope(halves[1], kPlainView));
  std::vector<double> differences;
  for (std::size_t k = 1; k + 1 < kKnots; ++k) differences.push_back((even[k] - odd[k]) / 2);
  return std::max(root_mean_square(differences), roughness(shared, kPlainView) / kTwoPi);
}

// The smoothest curve that misses the measured one by no more than its error, since a false wiggle would give
// every line sidebands. A parabola counts as smooth, and the start may bend more, as ion clouds settle then.
std::vector<float> smoothed(const std::vector<float>& turns, double error_turns) {
  constexpr double kLeastErrorTurns = 3e-4;
  constexpr double kAllowedMisfit = 1.3;
  constexpr double kSettlingShare = 0.15;
  constexpr double kBendAtStart = 10;
  constexpr double kErrorAtEnds = 20;  // where the limited reach mixes the start with the end
  constexpr int kSteps = 12;
  const double sigma = std::max(error_turns, kLeastErrorTurns);
  std::vector<double> curve;
  for (int step = 0; step < kSteps; ++step) {
    LeastSquares fit{kKnots};
    for (std::size_t k = 0; k < kKnots; ++k) {
      fit.add({{k, 1}}, turns[k], k == 0 || k + 1 == kKnots ? kErrorAtEnds : 1);
      const double bend =
          std::ldexp(1 + kBendAtStart * std::exp(-knot_time(k) / kSettlingShare), step - (kSteps - 3));
      if (k + 3 < kKnots) fit.add({{k, -1}, {k + 1, 3}, {k + 2, -3}, {k + 3, 1}}, 0, bend);
    }
    curve = fit.solve();
    std::vector<double> misfits;
    for (std::size_t k = 1; k + 1 < kKnots; ++k) misfits.push_back(curve[k] - turns[k]);
    if (root_mean_square(misfits) <= kAllowedMisfit * sigma) break;
  }
  std::vector<float> result;
  result.reserve(kKnots);
  for (const double own : curve) result.push_back(static_cast<float>(own));
  return result;
}

}  // namespace

bool shows_drift(TransientProcessor& processor, const BandPlan& band,
                 const std::vector<SpectralPeak>& reference_peaks) {
  // Less than this in the middle of the transient leaves a trough of under 1% beside a line.
  constexpr double kNegligibleTurns = 0.002;
  constexpr double kLeastSigmas = 3;
  const std::vector<Envelope> envelopes = line_envelopes(processor, band, reference_peaks, kHannView);
  if (envelopes.empty()) return false;
  const Envelope shared = shared_envelope(envelopes, kHannView);
  const std::vector<float> turns = bent_phase_turns(shared);
  std::vector<double> inside;
  for (std::size_t k = 0; k < kKnots; ++k) {
    if (kHannView.contains(knot_time(k))) inside.push_back(turns[k]);
  }
  return root_mean_square(inside) >
         std::max(kNegligibleTurns, kLeastSigmas * roughness(shared, kHannView) / kTwoPi);
}

std::vector<float> remove_drift(TransientProcessor& processor, const BandPlan& band,
                                std::vector<SpectralPeak>& reference_peaks) {
  // A strong drift splits the lines, and then one measurement falls short of it. A mild one is measured to
  // 2%.
  constexpr int kMostRounds = 4;
  constexpr float kSettledTurns = 0.15F;
  std::vector<float> total;
  for (int round = 0; round < kMostRounds; ++round) {
    processor.transform(
        {.apodization = {WindowShape::kNone}, .zero_fills = 1, .window_fwhm_hz = 1 / band.duration_s()});
    const std::vector<Envelope> envelopes = line_envelopes(processor, band, reference_peaks, kPlainView);
    if (envelopes.empty()) break;
    const Envelope shared = shared_envelope(envelopes, kPlainView);
    const std::vector<float> turns = smoothed(bent_phase_turns(shared), error_turns_of(envelopes, shared));
    processor.remove_phase(turns);
    reference_peaks = find_reference_peaks(processor, band.duration_s());
    total.resize(kKnots);
    for (std::size_t k = 0; k < kKnots; ++k) total[k] += turns[k];
    if (std::all_of(turns.begin(), turns.end(), [](float own) { return std::abs(own) < kSettledTurns; }))
      break;
  }
  return total;
}

}  // namespace icrx
