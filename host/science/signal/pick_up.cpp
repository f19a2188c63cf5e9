#include "host/science/signal/pick_up.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/peak.hpp"
#include "host/science/signal/phase_fit.hpp"
#include "host/science/signal/reference_peaks.hpp"

namespace icrx {
namespace {

constexpr double kUndampedMeanTime = 0.5;
constexpr float kNotableShare = 0.1F;
// The errors of a Hann line's mean time and of its relative width: a floor, and the part from noise. Tuned.
constexpr double kLeastMeanTimeError = 0.001;
constexpr double kMeanTimeErrorTimesSn = 0.17;
constexpr double kLeastWidthTolerance = 0.02;
constexpr double kWidthToleranceTimesSn = 2.5;
// An artefact's side lobes reach a bin for every few units of S/N, and may be this much taller than in
// theory.
constexpr double kSnPerBinOfReach = 4;
constexpr double kLeastReachBins = 4;
constexpr double kMostReachBins = 60;
constexpr double kLobeMargin = 1.6;
constexpr double kLeastOwnSn = 4.5;  // of what is left of a peak without the lobe

double mean_time_noise(const SpectralPeak& reference_peak) {
  return in_quadrature(kLeastMeanTimeError, kMeanTimeErrorTimesSn / reference_peak.sn());
}

// How many other reference peaks lie this close and have this share of its height.
std::ptrdiff_t company_of(const std::vector<SpectralPeak>& reference_peaks,
                          const SpectralPeak& reference_peak, double reach_hz, float least_share) {
  const auto near = peaks_between(reference_peaks, reference_peak.frequency_hz - reach_hz,
                                  reference_peak.frequency_hz + reach_hz);
  return std::count_if(
             near.begin(), near.end(),
             [&](const SpectralPeak& other) { return other.height > least_share * reference_peak.height; }) -
         1;
}

// The line of one constant frequency and amplitude, at this frequency in the plain sum. `from_near` is its
// end, from a bin below.
const SpectralPeak* steady_line_at(const std::vector<SpectralPeak>& plain,
                                   std::span<const SpectralPeak> from_near, double hz, double duration_s) {
  constexpr double kHannFwhmBins = 2;
  constexpr double kClearBins = 4;
  for (const SpectralPeak& reference_peak : from_near) {
    if (reference_peak.frequency_hz > hz + 1 / duration_s) break;
    const bool is_undamped =
        std::abs(reference_peak.mean_time - kUndampedMeanTime) < 3 * mean_time_noise(reference_peak);
    const bool is_narrow = std::abs(reference_peak.fwhm_hz * duration_s / kHannFwhmBins - 1) <
                           kLeastWidthTolerance + kWidthToleranceTimesSn / reference_peak.sn();
    if (is_undamped && is_narrow &&
        company_of(plain, reference_peak, kClearBins / duration_s, kNotableShare) == 0)
      return &reference_peak;
  }
  return nullptr;
}

}  // namespace

bool is_lonely(const std::vector<SpectralPeak>& reference_peaks, const SpectralPeak& reference_peak,
               double duration_s) {
  constexpr double kLonelyBins = 100;
  // A line that wanders has a few lower maxima close by.
  constexpr double kOwnBins = 8;
  constexpr float kOwnShare = 0.5F;
  return company_of(reference_peaks, reference_peak, kLonelyBins / duration_s, 0) -
             company_of(reference_peaks, reference_peak, kOwnBins / duration_s, 0) +
             company_of(reference_peaks, reference_peak, kOwnBins / duration_s, kOwnShare) <=
         1;
}

void remove_traces_of(const SpectralPeak& artefact, const LineShape& line, double duration_s, bool is_alone,
                      std::vector<SpectralPeak>& peaks) {
  const double reach_hz =
      std::clamp(artefact.sn() / kSnPerBinOfReach, kLeastReachBins, kMostReachBins) / duration_s;
  const auto below = [](double hz) {
    return [hz](const SpectralPeak& peak) { return peak.frequency_hz < hz; };
  };
  const auto first =
      std::partition_point(peaks.begin(), peaks.end(), below(artefact.frequency_hz - reach_hz));
  const auto end = std::partition_point(first, peaks.end(), below(artefact.frequency_hz + reach_hz));
  const auto explained = [&](const SpectralPeak& peak) {
    // Where there are no ions to lose, allow for a line that wanders, and for the baseline that it lifts.
    if (is_alone && peak.height < artefact.height) return true;
    const double bins = (peak.frequency_hz - artefact.frequency_hz) * duration_s;
    return peak.height - kLobeMargin * std::abs(line.complex_at(bins)) * artefact.height <
           kLeastOwnSn * peak.noise;
  };
  peaks.erase(std::remove_if(first, end, explained), end);
}

void flag_pick_up(const ConditionedTransient& transient, const Phasing& phasing, double duration_s,
                  std::vector<std::uint16_t>& flags) {
  constexpr std::size_t kLeastIons = 8;
  constexpr double kLeastDecayOfIons = 0.005;  // in mean time
  constexpr double kLeastWrongTurns = 0.1;
  const std::vector<SpectralPeak>& reference_peaks = transient.reference_peaks();
  const TypicalLine ions = typical_line(reference_peaks);
  const double ions_decay = kUndampedMeanTime - ions.mean_time;
  if (reference_peaks.size() < kLeastIons || ions_decay < kLeastDecayOfIons) return;
  const double lowest_hz = lowest_ion_hz(reference_peaks);
  std::span<const SpectralPeak> near_plain = transient.plain_reference_peaks();
  for (std::size_t i = 0; i < reference_peaks.size(); ++i) {
    const SpectralPeak& reference_peak = reference_peaks[i];
    if (flags[i] != 0) continue;
    near_plain = {std::find_if(near_plain.begin(), near_plain.end(),
                               [&](const SpectralPeak& plain) {
                                 return plain.frequency_hz >= reference_peak.frequency_hz - 1 / duration_s;
                               }),
                  near_plain.end()};
    const SpectralPeak* steady = steady_line_at(transient.plain_reference_peaks(), near_plain,
                                                reference_peak.frequency_hz, duration_s);
    const SpectralPeak& line = steady != nullptr ? *steady : reference_peak;
    const double later = line.mean_time - ions.mean_time;
    const double unlike_ions = later / mean_time_noise(line);
    const bool is_hum = reference_peak.frequency_hz < lowest_hz;
    if (!is_hum && (later < ions_decay / 2 || unlike_ions < 2)) continue;

    // A blend of two ions can also seem undamped, so it takes a wrong phase or a lonely place as well. A line
    // that wanders takes both.
    const double phase_limit = std::max(
        kLeastWrongTurns, 4 * in_quadrature(phasing.scatter_turns, phase_noise_turns(reference_peak)));
    const bool is_out_of_phase =
        phasing.function && std::abs(phase_residual_turns(reference_peak, *phasing.function)) > phase_limit;
    const bool is_apart = is_lonely(reference_peaks, reference_peak, duration_s) &&
                          later > 3 * ions.mean_time_scatter && unlike_ions > 5;
    const bool is_pick_up = steady != nullptr ? is_out_of_phase || is_apart : is_out_of_phase && is_apart;
    if (is_pick_up || (is_hum && (is_out_of_phase || later > ions_decay / 2))) flags[i] = kPickUp;
  }
}

}  // namespace icrx
