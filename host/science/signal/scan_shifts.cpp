#include "host/science/signal/scan_shifts.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

#include "host/base/contracts.hpp"
#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

using Series = std::vector<std::complex<double>>;

// A scan with less than this of the usual signal adds mostly noise.
constexpr double kEmptySignal = 0.1;
// If more are like that, the scans differ by design, as in a chromatogram, and all are kept.
constexpr double kMostLeftOutShare = 0.34;
// A scan that follows the others less closely than this has no one shift.
constexpr double kLeastCoherence = 0.7;
// Shifts below this, in turns over the transient, widen no line measurably.
constexpr double kNegligibleTurns = 0.01;
constexpr double kLeastSpreadOverNoise = 4;  // in variance

double time_of(std::size_t stretch, std::size_t count) {
  return (static_cast<double>(stretch) + 0.5) / static_cast<double>(count);
}
std::complex<double> phasor(double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); }

struct ShiftFit {
  double turns = 0;  // over the transient
  std::complex<double> amplitude;
  double coherence = 0;
  double variance = 0;  // of `turns`
};

// The straight phase that best turns `model` into `own`.
ShiftFit fit_shift(const Series& own, const Series& model) {
  constexpr double kCoarseTurns = 0.25;
  const std::size_t count = own.size();
  Series products(count);
  for (std::size_t b = 0; b < count; ++b) products[b] = own[b] * std::conj(model[b]);
  const auto projection = [&](double turns) {
    std::complex<double> sum;
    std::complex<double> turn = phasor(-turns * time_of(0, count));
    const std::complex<double> step = phasor(-turns / static_cast<double>(count));
    for (std::size_t b = 0; b < count; ++b, turn *= step) sum += products[b] * turn;
    return sum;
  };
  // Up to a quarter of a turn within one stretch.
  ShiftFit fit;
  double best = -1;
  for (long n = -static_cast<long>(count); n <= static_cast<long>(count); ++n) {
    const double height = std::norm(projection(kCoarseTurns * static_cast<double>(n)));
    if (height > best) fit.turns = kCoarseTurns * static_cast<double>(n);
    best = std::max(best, height);
  }
  for (const double step : {kCoarseTurns, kCoarseTurns / 8}) {
    const double below = std::abs(projection(fit.turns - step));
    const double above = std::abs(projection(fit.turns + step));
    const double bend = 2 * std::abs(projection(fit.turns)) - below - above;
    if (bend > 0) fit.turns += step * std::clamp((above - below) / (2 * bend), -1.0, 1.0);
  }
  double own_power = 0;
  std::array<double, 3> moments{};
  for (std::size_t b = 0; b < count; ++b) {
    own_power += std::norm(own[b]);
    for (std::size_t k = 0; k < moments.size(); ++k)
      moments[k] += std::norm(model[b]) * std::pow(time_of(b, count), k);
  }
  if (!(own_power > 0 && moments[0] > 0)) return {};
  fit.amplitude = projection(fit.turns) / moments[0];
  const double explained = std::norm(fit.amplitude) * moments[0];
  fit.coherence = std::sqrt(explained / own_power);
  const double time_variance = moments[2] / moments[0] - square(moments[1] / moments[0]);
  // The reference is apodized, so about a third of the stretches carry the noise.
  fit.variance = std::max(own_power - explained, 0.0) / (2 * explained * static_cast<double>(count) / 3 *
                                                             square(2 * std::numbers::pi) * time_variance +
                                                         1e-300);
  return fit;
}

Series series_of(const std::vector<ScanStretch>& scan) {
  Series series;
  series.reserve(scan.size());
  for (const ScanStretch& own : scan) series.emplace_back(own.correlation.re, own.correlation.im);
  return series;
}

double strength(const Series& own) {
  return median(values_of(own, [](std::complex<double> value) { return std::abs(value); }));
}

void add_aligned(const Series& own, const ShiftFit& fit, Series& sum) {
  const std::complex<double> back = std::polar(1.0, -std::arg(fit.amplitude));
  for (std::size_t b = 0; b < sum.size(); ++b)
    sum[b] += own[b] * back * phasor(-fit.turns * time_of(b, sum.size()));
}

// Each scan against the mean of all, once they are aligned. That starts as a strong scan.
std::vector<ShiftFit> fit_shifts(const std::vector<Series>& scans) {
  Series model = scans[order_by(scans, strength)[3 * scans.size() / 4]];
  std::vector<ShiftFit> fits(scans.size());
  for (int round = 0; round < 2; ++round) {
    Series mean(model.size());
    for (std::size_t s = 0; s < scans.size(); ++s) {
      fits[s] = fit_shift(scans[s], model);
      if (fits[s].coherence >= kLeastCoherence) add_aligned(scans[s], fits[s], mean);
    }
    model = std::move(mean);
  }
  return fits;
}

// Every scan's power follows one profile, scaled by its ions and on top of the noise. A burst stands above
// that.
bool has_burst(const std::vector<ScanStretch>& scan, const std::vector<double>& usual_power, double signal) {
  constexpr double kLeastExcess = 0.5;  // of the stretch's usual power
  constexpr double kLeastSigmas = 10;
  std::vector<double> ratios;
  for (std::size_t b = 0; b < scan.size(); ++b)
    ratios.push_back(usual_power[b] > 0 ? scan[b].power / usual_power[b] : 0);
  const double usual = median(ratios);
  // Where the ions outweigh the noise, the ratio is the square of their signal, and elsewhere 1.
  const double expected = std::max({usual, square(signal), 1.0});
  const double highest = *std::max_element(ratios.begin(), ratios.end());
  for (double& ratio : ratios) ratio -= usual;
  return highest > (1 + kLeastExcess) * expected && highest - usual > kLeastSigmas * robust_sigma(ratios);
}

void judge_scans(const std::vector<std::vector<ScanStretch>>& scans, const std::vector<ShiftFit>& fits,
                 std::vector<ScanMeasure>& measures) {
  std::vector<double> usual_power;
  for (std::size_t b = 0; b < scans.front().size(); ++b)
    usual_power.push_back(
        median(values_of(scans, [&](const std::vector<ScanStretch>& scan) { return scan[b].power; })));
  const std::vector<double> signals =
      values_of(fits, [](const ShiftFit& fit) { return std::abs(fit.amplitude); });
  const double usual_signal = std::max(median(signals), kEmptySignal * quantile(signals, 1));
  double left_out = 0;
  for (std::size_t s = 0; s < scans.size(); ++s) {
    ScanMeasure& own = measures[s];
    own.signal = usual_signal > 0 ? static_cast<float>(signals[s] / usual_signal) : 0;
    if (fits[s].coherence < kLeastCoherence) own.use = ScanUse::kUnaligned;
    if (own.signal < kEmptySignal) own.use = ScanUse::kEmpty;
    if (has_burst(scans[s], usual_power, own.signal)) own.use = ScanUse::kBurst;
    left_out += own.is_left_out() ? 1 : 0;
  }
  if (left_out <= kMostLeftOutShare * static_cast<double>(scans.size())) return;
  for (ScanMeasure& own : measures) own.use = own.is_left_out() ? ScanUse::kUnaligned : own.use;
}

}  // namespace

const char* name_of(ScanUse use) {
  constexpr std::array<const char*, 4> kNames{"used", "empty", "burst", "not aligned"};
  return kNames[static_cast<std::size_t>(use)];
}

ScanAlignment align_scans(const std::vector<std::vector<ScanStretch>>& scans, double duration_s) {
  require(scans.size() >= 2 && duration_s > 0, "alignment needs two scans or more");
  std::vector<Series> series(scans.size());
  std::ranges::transform(scans, series.begin(), series_of);
  const std::vector<ShiftFit> fits = fit_shifts(series);
  ScanAlignment alignment{std::vector<ScanMeasure>(scans.size()), {}};
  judge_scans(scans, fits, alignment.scans);

  std::vector<ShiftFit> used;
  for (std::size_t s = 0; s < scans.size(); ++s) {
    if (alignment.scans[s].use == ScanUse::kUsed) used.push_back(fits[s]);
  }
  if (used.empty()) return alignment;
  const double usual_turns = median(values_of(used, [](const ShiftFit& fit) { return fit.turns; }));
  std::complex<double> usual_start;
  for (const ShiftFit& fit : used) usual_start += fit.amplitude;
  const auto start_turns = [&](const ShiftFit& fit) {
    return std::arg(fit.amplitude * std::conj(usual_start)) / (2 * std::numbers::pi);
  };
  const auto phase_of = [&](const ShiftFit& fit) {
    return StraightPhase{static_cast<float>(start_turns(fit)),
                         static_cast<float>(start_turns(fit) + fit.turns - usual_turns)};
  };
  const double spread = square(
      root_mean_square(values_of(used, [&](const ShiftFit& fit) { return extent_turns(phase_of(fit)); })));
  const double noise = median(values_of(used, [](const ShiftFit& fit) { return fit.variance; }));

  const bool is_steady = spread < std::max(square(kNegligibleTurns), kLeastSpreadOverNoise * noise);

  for (std::size_t s = 0; s < scans.size(); ++s) {
    ScanMeasure& own = alignment.scans[s];
    const bool is_measured = own.use == ScanUse::kUsed;
    own.shift_hz = is_measured ? static_cast<float>((fits[s].turns - usual_turns) / duration_s) : 0;
    alignment.phases.push_back(
        {is_measured && !is_steady ? phase_of(fits[s]) : StraightPhase{}, std::sqrt(fits[s].variance)});
  }
  if (is_steady && std::ranges::none_of(alignment.scans, &ScanMeasure::is_left_out)) alignment.phases.clear();
  return alignment;
}

std::optional<StraightPhase> RunningAlignment::phase_of_next(const std::vector<ScanStretch>& scan) {
  Series own = series_of(scan);
  const ShiftFit fit = model_.empty() ? ShiftFit{} : fit_shift(own, model_);
  if (fit.coherence < kLeastCoherence) {
    // The first scans may have been empty.
    if (strength(own) * scans_in_model_ >= 2 * strength(model_)) {
      model_ = std::move(own);
      scans_in_model_ = 1;
    }
    return std::nullopt;
  }
  add_aligned(own, fit, model_);
  scans_in_model_ += 1;
  const auto start_turns = static_cast<float>(std::arg(fit.amplitude) / (2 * std::numbers::pi));
  const StraightPhase phase{start_turns, start_turns + static_cast<float>(fit.turns)};
  const bool matters =
      square(extent_turns(phase)) >= std::max(square(kNegligibleTurns), kLeastSpreadOverNoise * fit.variance);
  return matters ? std::optional{phase} : std::nullopt;
}

double extent_turns(StraightPhase phase) {
  return std::max<double>(std::abs(phase.end_turns - phase.start_turns),
                          std::abs(wrap_turns(phase.turns(0.5F))));
}

}  // namespace icrx
