#include "host/science/simulation/instrument.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/stitching/transmission.hpp"
#include "kernels/parallel.hpp"
#include "kernels/window.hpp"

namespace icrx {
namespace {

constexpr double kSweepRateHzPerS = 5e7;
constexpr double kDetectDelayS = 0.0025;
constexpr double kEdgeDa = 0.6;
constexpr double kMagnetronHz = 17;
constexpr double kMainsHz = 50;
// Coloured noise is white noise through a low-pass filter with this pole, and its corner at a thirtieth of
// the sampling rate.
constexpr double kNoiseMemory = 0.8;

Acquisition recorded_acquisition(const SimulationSettings& settings, int segment) {
  const MzRange window = settings.window(segment);
  Acquisition acquisition;
  acquisition.points = settings.points;
  acquisition.law = MassLaw::two_term(kHzDaPerTesla * settings.field_tesla, 4);
  // The cut-off follows the window, as it does in an acquisition for constant resolving power.
  acquisition.detected = {settings.cut_offs_mz.empty()
                              ? 0.75 * window.low
                              : settings.cut_offs_mz.at(static_cast<std::size_t>(segment)),
                          std::max(3000.0, 1.2 * window.high)};
  acquisition.sample_rate_hz = 2 * acquisition.law.hz(acquisition.detected.low);
  acquisition.polarity = settings.polarity;
  if (settings.record_window) acquisition.isolation = window;
  const double top_hz = acquisition.law.hz(0.7 * settings.first_mz);
  acquisition.sweep = settings.rising_sweep
                          ? Sweep{kSweepRateHzPerS, top_hz, kDetectDelayS}
                          : Sweep{-kSweepRateHzPerS, acquisition.law.hz(4000), kDetectDelayS};
  return acquisition;
}

// The electronics add a delay and a constant that the method does not record.
double phase_turns_at(const Sweep& sweep, double hz) {
  constexpr double kOffsetTurns = 0.31;
  constexpr double kUnrecordedDelayS = 7e-6;
  return kOffsetTurns + hz * (sweep.detect_delay_s + kUnrecordedDelayS) -
         square(hz - sweep.end_hz) / (2 * sweep.rate_hz_per_s);
}

// The S/N of one count of amplitude, under the default window.
double sn_per_count(const SimulationSettings& settings) {
  constexpr int kSteps = 1000;
  const Window window{{}, kSteps};
  double signal = 0;
  double power = 0;
  for (int step = 0; step < kSteps; ++step) {
    signal += window.at(step) *
              std::exp(-(settings.decay + settings.bell_decay * step / kSteps) * step / kSteps) / kSteps;
    power += square(window.at(step)) / kSteps;
  }
  return signal * std::sqrt(0.5 * settings.points * (settings.bands > 0 ? 1 : settings.scans) / power) /
         kSimulatedNoiseCounts;
}

void add_ion(const Tone& ion, const SimulationSettings& settings, SimulatedSegment& segment) {
  segment.ions.push_back(ion);
  if (settings.sideband_share > 0) {
    for (const double side : {-1, 1})
      segment.ions.push_back({ion.turns_per_sample + side * kMagnetronHz / segment.acquisition.sample_rate_hz,
                              settings.sideband_share * ion.amplitude, ion.phase_turns + side / 8});
  }
  if (settings.harmonic_share > 0)
    segment.harmonics.push_back({kSimulatedHarmonic * ion.turns_per_sample,
                                 settings.harmonic_share * ion.amplitude,
                                 kSimulatedHarmonic * ion.phase_turns});
}

double sample_of(const IonSignal& signal, std::size_t i, double turns) {
  if (signal.quadrature.empty()) return signal.in_phase[i];
  const Complex turn = unit_phasor(signal.order * turns);
  return static_cast<double>(signal.in_phase[i]) * turn.re + signal.quadrature[i] * turn.im;
}

}  // namespace

int band_of(const SimulatedIon& ion, const SimulationSettings& settings) {
  const Composition& atoms = ion.formula.neutral;
  return (atoms[kCarbon] + 3 * atoms[kHydrogen] / 2 + atoms[kOxygen]) % std::max(settings.bands, 1);
}

Tone aliased(Tone tone) {
  const double folded = std::remainder(tone.turns_per_sample, 1.0);
  return {std::abs(folded), tone.amplitude, folded < 0 ? -tone.phase_turns : tone.phase_turns};
}

SimulatedSegment excite_segment(const Mixture& mixture, const SimulationSettings& settings, int segment) {
  SimulatedSegment result{recorded_acquisition(settings, segment), {}, {}, {}, {}};
  const Acquisition& acquisition = result.acquisition;
  Random random{static_cast<std::uint64_t>(settings.seed),
                settings.step_da > 0 ? 1U + static_cast<unsigned>(segment) : 1U};
  constexpr double kWeakShare = 0.01;
  const double gain = std::pow(settings.gain_step, segment - (settings.segments - 1) / 2.0) *
                      (segment + 1 == settings.weak_segment ? kWeakShare : 1);
  const Transmission quadrupole{gain * std::exp(0.08 * random.normal()), settings.window(segment), kEdgeDa,
                                kEdgeDa};
  const double space_charge_hz = random.uniform(0, 0.02) * settings.field_tesla;

  double tallest = 0;
  for (const SimulatedIon& ion : mixture.ions) tallest = std::max(tallest, ion.amount);
  const double counts_per_sn = 1 / sn_per_count(settings);
  for (const SimulatedIon& ion : mixture.ions) {
    const double mz = ion.formula.theoretical_mz;
    const double sn = settings.top_sn * ion.amount / tallest * quadrupole.gain * quadrupole.window_at(mz);
    result.ion_sn.push_back(sn);
    if (sn < 0.05 || mz < 1.0001 * acquisition.detected.low) continue;
    const double error_ppm =
        settings.error_ppm + 0.02 * random.normal() + settings.abundance_shift_ppm * sn / settings.top_sn;
    const double hz = acquisition.law.hz(shifted_by_ppm(mz, error_ppm)) - space_charge_hz;
    add_ion({hz / acquisition.sample_rate_hz, sn * counts_per_sn,
             wrap_turns(phase_turns_at(acquisition.sweep.value(), hz) + 0.006 * random.normal())},
            settings, result);
    result.bands.resize(result.ions.size(), band_of(ion, settings));
  }
  if (settings.pick_up) {
    const double mz = std::floor(settings.window(segment).centre()) + 0.8;
    result.pick_up.push_back(
        {acquisition.law.hz(mz) / acquisition.sample_rate_hz, 120 * counts_per_sn, random.uniform()});
  }
  if (settings.hum_counts > 0) {
    for (const double order : {1, 3, 5})
      result.pick_up.push_back(
          {order * kMainsHz / acquisition.sample_rate_hz, settings.hum_counts / order, random.uniform()});
  }
  return result;
}

std::vector<std::int32_t> digitise(std::span<const IonSignal> signals, const SimulatedSegment& segment,
                                   const SimulationSettings& settings, std::uint64_t scan_number) {
  constexpr std::size_t kBlockSamples = 1 << 14;
  constexpr double kDriftTimeShare = 0.2;
  constexpr double kBurstNoiseFactor = 30;
  constexpr double kBurstStart = 0.3;
  constexpr double kBurstEnd = 0.32;
  constexpr double kNegligibleShare = 1e-6;
  const auto scan = static_cast<int>(scan_number % static_cast<std::uint64_t>(settings.scans));
  const double duration_s = segment.acquisition.duration_s();
  const std::vector<double> shares =
      values_of(signals, [&](const IonSignal& own) { return settings.band_share(own.band, scan); });
  // The first band is taken to be the heaviest load, and the last the lightest.
  double load = 0;
  for (int band = 0; band < settings.bands; ++band)
    load += settings.band_share(band, scan) * (settings.bands - band) / settings.bands;
  const double shift_turns =
      duration_s *
      (settings.scan_shift_hz * Random{static_cast<std::uint64_t>(settings.seed), ~scan_number}.normal() -
       settings.space_charge_hz * load);
  const double drift_turns = settings.drift_hz * duration_s * kDriftTimeShare;
  std::vector<std::int32_t> samples(static_cast<std::size_t>(settings.points));
  const double decay_per_sample = settings.decay / settings.points;
  const double decay_step = std::exp(-decay_per_sample);
  for_each_step_in_parallel(samples.size(), kBlockSamples, [&](std::size_t first) {
    Random random{static_cast<std::uint64_t>(settings.seed), (scan_number + 1) << 32 | first};
    double envelope = std::exp(-decay_per_sample * static_cast<double>(first));
    double coloured = 0;
    for (std::size_t i = first; i < std::min(first + kBlockSamples, samples.size()); ++i) {
      const double time = static_cast<double>(i) / settings.points;
      double signal = 0;
      if (scan >= settings.empty_scans) {
        const double turns =
            shift_turns * time - (drift_turns != 0 ? drift_turns * std::expm1(-time / kDriftTimeShare) : 0);
        for (std::size_t n = 0; n < signals.size(); ++n) {
          if (shares[n] > kNegligibleShare) signal += shares[n] * sample_of(signals[n], i, turns);
        }
      }
      if (settings.bell_decay > 0) signal *= std::exp(-settings.bell_decay * square(time));
      const bool is_burst =
          scan >= settings.scans - settings.burst_scans && time >= kBurstStart && time < kBurstEnd;
      double counts =
          envelope * signal + kSimulatedNoiseCounts * (is_burst ? kBurstNoiseFactor : 1) * random.normal();
      for (const Tone& tone : segment.pick_up) {
        counts += tone.amplitude *
                  unit_phasor(tone.turns_per_sample * static_cast<double>(i) + tone.phase_turns).re;
      }
      if (settings.coloured_noise > 0) {
        coloured = kNoiseMemory * coloured + (1 - kNoiseMemory) * random.normal();
        counts += settings.coloured_noise * kSimulatedNoiseCounts * coloured;
      }
      samples[i] = static_cast<std::int32_t>(
          std::clamp(std::rint(counts), -settings.clip_counts, settings.clip_counts));
      envelope *= decay_step;
    }
  });
  samples.insert(samples.begin(), static_cast<std::size_t>(settings.dead_samples), 0);
  samples.resize(static_cast<std::size_t>(settings.points));
  return samples;
}

}  // namespace icrx
