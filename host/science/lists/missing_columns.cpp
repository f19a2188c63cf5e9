#include "host/science/lists/missing_columns.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "host/base/numerics/statistics.hpp"
#include "host/science/calibration/spacings.hpp"
#include "host/science/chemistry/elements.hpp"
#include "host/science/chemistry/peak_index.hpp"

namespace icrx {
namespace {

// All of these are judgements.
constexpr double kFaintestQuantile = 0.04;  // a few peaks of a list lie under its cut-off
constexpr std::size_t kLongListPeaks = 30;
constexpr float kLeastSnForWidth = 10;
constexpr double kSingleLineQuantile = 0.3;  // of the widths, since blends only add to them
constexpr double kWidthScatter = 0.02;
constexpr double kErrorPerBlendSpread = 0.5;
// The scatter of m/z comes from how well the tallest peaks repeat after one CH2, tried on a geometric grid.
constexpr std::size_t kRepeatedPeaks = 300;
constexpr std::size_t kMostMissesPerRepeat = 50;
constexpr double kLeastHomologueShare = 0.2;
constexpr double kShareWithoutHomologue = 0.2;
constexpr double kLeastLogOddsOfSeries = 12;
constexpr double kLeastScatterPpm = 0.02;
constexpr double kScatterStepFactor = 1.22;
constexpr int kScatterSteps = 32;
// Without widths, a line's width and its error from noise are guessed from the error of the tall peaks.
constexpr double kWidthPerTallError = 15;
constexpr double kWidestGuessPpm = 20;
constexpr double kNoiseErrorPerTallError = 10;
constexpr double kMostNoiseErrorPpm = 2;  // times the S/N

// Lists are cut off at an S/N of about 4, so the faintest peaks of each stretch show where the noise is.
void estimate_noise(std::span<Peak> own, bool is_short_list) {
  constexpr double kCutOffSn = 4;
  // A handful of peaks was chosen by someone, not cut off by noise.
  const double faintest_sn = is_short_list ? 5 * kCutOffSn : kCutOffSn;

  std::vector<double> intensities = values_of(own, [](const Peak& peak) { return peak.intensity; });
  std::erase_if(intensities, [](double intensity) { return intensity <= 0; });
  const double faintest = intensities.empty() ? 1 : quantile(intensities, kFaintestQuantile);
  for (Peak& peak : own) {
    if (peak.intensity <= 0) {
      peak.intensity = faintest;
      peak.flags |= kNoIntensity;
    }
    peak.sn = static_cast<float>(
        std::clamp(peak.sn > 0 ? peak.sn : faintest_sn * peak.intensity / faintest, 0.01, 1e9));
  }
}

// A peak that is wider than those around it holds several ions, and lies between them.
void allow_for_blends(std::span<Peak> own) {
  constexpr std::size_t kMinPeaks = 30;
  std::vector<double> widths_ppm;
  for (const Peak& peak : own) {
    if ((peak.flags & kNoWidth) == 0 && peak.sn >= kLeastSnForWidth) widths_ppm.push_back(peak.fwhm_ppm());
  }
  if (widths_ppm.size() < kMinPeaks) return;
  const double usual_ppm = quantile(widths_ppm, kSingleLineQuantile);
  for (Peak& peak : own) {
    if ((peak.flags & kNoWidth) != 0) continue;
    const double spread_ppm =
        std::sqrt(
            std::max(square(peak.fwhm_ppm()) - square(usual_ppm * (1 + kWidthScatter + 1 / peak.sn)), 0.0)) /
        kFwhmPerSigma;
    peak.blend_ppm = static_cast<float>(spread_ppm);
    peak.sigma_ppm = static_cast<float>(in_quadrature(peak.sigma_ppm, kErrorPerBlendSpread * spread_ppm));
    allow_for_interference(peak, usual_ppm);
  }
}

// The peaks around the place of one tall peak's next homologue.
struct Repeat {
  std::vector<double> misses_ppm;
  double ppm_per_ppm;  // how a calibration error shows in the miss
};

constexpr double kRepeatReachPpm = 25;

std::vector<Repeat> find_repeats(const std::vector<Peak>& peaks, double step_da) {
  std::vector<Repeat> repeats;
  for (const Peak& tall : tallest_in_order(peaks, kRepeatedPeaks)) {
    const double target = tall.mz + step_da;
    Repeat& repeat = repeats.emplace_back(Repeat{{}, step_da / target});
    auto other = std::partition_point(peaks.begin(), peaks.end(), [&](const Peak& peak) {
      return peak.mz < shifted_by_ppm(target, -kRepeatReachPpm);
    });
    for (; other != peaks.end() && other->mz < shifted_by_ppm(target, kRepeatReachPpm) &&
           repeat.misses_ppm.size() < kMostMissesPerRepeat;
         ++other) {
      if (other->intensity > kLeastHomologueShare * tall.intensity)
        repeat.misses_ppm.push_back(ppm_above(other->mz, target));
    }
  }
  return repeats;
}

// By how much a calibration error has stretched the repeats.
double usual_excess_ppm(const std::vector<Repeat>& repeats) {
  constexpr double kAgreeingPpm = 60;
  std::vector<double> excesses_ppm;
  for (const Repeat& repeat : repeats) {
    for (const double miss_ppm : repeat.misses_ppm) excesses_ppm.push_back(miss_ppm / repeat.ppm_per_ppm);
  }
  std::sort(excesses_ppm.begin(), excesses_ppm.end());
  const std::span<const double> agreeing = densest_run(excesses_ppm, kAgreeingPpm, 0, kFarthestExcessPpm);
  return agreeing.empty() ? 0 : agreeing[agreeing.size() / 2];
}

// The scatter of one tall peak's m/z that best explains the misses, if they are closer than chance.
std::optional<double> scatter_from_series(const std::vector<Peak>& peaks, double step_da) {
  const std::vector<Repeat> repeats = find_repeats(peaks, step_da);
  const double offset_ppm = usual_excess_ppm(repeats);
  std::optional<double> best;
  double best_log_odds = kLeastLogOddsOfSeries;
  for (int step = 0; step < kScatterSteps; ++step) {
    const double sigma_ppm = kLeastScatterPpm * std::pow(kScatterStepFactor, step);
    double log_odds = 0;
    for (const Repeat& repeat : repeats) {
      double density = 0;
      for (const double miss_ppm : repeat.misses_ppm)
        density += std::exp(-square((miss_ppm - offset_ppm * repeat.ppm_per_ppm) / sigma_ppm) / 2);
      density *= 2 * kRepeatReachPpm / (sigma_ppm * std::sqrt(2 * std::numbers::pi));
      if (!repeat.misses_ppm.empty())
        log_odds += std::log(kShareWithoutHomologue + (1 - kShareWithoutHomologue) * density /
                                                          static_cast<double>(repeat.misses_ppm.size()));
    }
    if (log_odds > best_log_odds) best = sigma_ppm / std::numbers::sqrt2;
    best_log_odds = std::max(best_log_odds, log_odds);
  }
  return best;
}

}  // namespace

std::optional<double> scatter_of_list(const std::vector<Peak>& peaks) {
  for (const char* unit : {"CH2", "C2H4", "C2H4O", "CF2"}) {
    if (const auto scatter_ppm = scatter_from_series(peaks, mass_da(parse_composition(unit))))
      return scatter_ppm;
  }
  return std::nullopt;
}

void complete_listed_peaks(std::vector<Peak>& peaks, double usual_error_ppm) {
  require(is_sorted_by_mz(peaks), "a list must be in order of m/z");
  constexpr std::size_t kStretchPeaks = 400;
  for (const std::span<Peak> stretch : even_parts(peaks, kStretchPeaks))
    estimate_noise(stretch, peaks.size() < kLongListPeaks);
  const std::optional<double> scatter_ppm = scatter_of_list(peaks);
  const double tall_error_ppm = scatter_ppm.value_or(usual_error_ppm);
  for (Peak& peak : peaks) {
    if (peak.resolving_power > 0) {
      peak.sigma_ppm = std::max(usual_sigma_ppm(peak), static_cast<float>(scatter_ppm.value_or(0)));
      continue;
    }
    peak.resolving_power =
        static_cast<float>(1e6 / std::min(kWidthPerTallError * tall_error_ppm, kWidestGuessPpm));
    peak.flags |= kNoWidth;
    peak.sigma_ppm = static_cast<float>(in_quadrature(
        tall_error_ppm,
        std::min(kNoiseErrorPerTallError * tall_error_ppm, kMostNoiseErrorPpm) / std::max(peak.sn, 2.0F)));
  }
  for (const std::span<Peak> stretch : even_parts(peaks, kStretchPeaks)) allow_for_blends(stretch);
}

}  // namespace icrx
