#include "host/drivers/diagnostics/known_signal.hpp"

#include <algorithm>
#include <cmath>

#include "fallback_cpu/cpu_backend.hpp"
#include "fallback_cpu/tone_synthesis.hpp"
#include "host/base/numerics/random.hpp"
#include "host/science/signal/band_plan.hpp"

namespace icrx {

void KnownSignal::add_ions(int count, double low_hz, double high_hz) {
  Random random{seed, lines.size()};
  const double step_hz = (high_hz - low_hz) / count;
  for (int i = 0; i < count; ++i)
    add_ion(low_hz + step_hz * (i + random.uniform(0.2, 0.8)), 30 * std::exp(random.uniform(0, 3)));
}

Acquisition KnownSignal::acquisition() const {
  Acquisition result;
  result.points = points;
  result.sample_rate_hz = 1e6;
  result.law = MassLaw::two_term(1e8, 0);
  result.detected = {200, 3000};
  return result;
}

Acquisition KnownSignal::with_sweep() const {
  Acquisition result = acquisition();
  result.sweep = Sweep{-1 / (2 * phase.curvature_s2), 0, phase.delay_s};
  return result;
}

MemorySource KnownSignal::record() const {
  std::vector<Tone> decaying;
  std::vector<Tone> steady;
  for (const KnownLine& line : lines)
    (line.decays ? decaying : steady).push_back({line.hz / 1e6, line.amplitude, line.phase_turns});
  const std::vector<float> ions = synthesise(decaying, points);
  const std::vector<float> others = synthesise(steady, points);
  Random random{seed};
  MemorySource source;
  std::vector<std::int32_t>& samples = source.scans.emplace_back();
  for (std::size_t i = 0; i < ions.size(); ++i) {
    const double envelope = std::exp(-decay * static_cast<double>(i) / points);
    samples.push_back(
        static_cast<std::int32_t>(std::lround(envelope * ions[i] + others[i] + noise * random.normal())));
  }
  return source;
}

ProcessedTransient KnownSignal::process(const SignalSettings& settings, const Phasing* neighbour) const {
  const Acquisition recorded = acquisition();
  return transient_to_peaks(*make_cpu_backend()->make_processor(), record(), recorded,
                            plan_full_transform(recorded, recorded.detected), settings, neighbour);
}

const Peak& nearest_in_hz(const std::vector<Peak>& peaks, double hz) {
  return *std::min_element(peaks.begin(), peaks.end(), [&](const Peak& a, const Peak& b) {
    return std::abs(a.frequency_hz - hz) < std::abs(b.frequency_hz - hz);
  });
}

}  // namespace icrx
