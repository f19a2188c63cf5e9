#include "host/science/stitching/window_observations.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// Peaks are compared well above the threshold, so that it does not select the pairs by their ratio.
constexpr double kLeastRatioSn = 8;
constexpr double kSamePeakWidths = 0.5;
constexpr double kSamePeakSigmas = 4;
constexpr std::size_t kPairsPerMass = 9;
// The error of the logarithm of a ratio: what all pairs of a mass share, each one's own, and that from noise,
// which is about the square root of two over the S/N. The first two are judgements.
constexpr double kSharedRatioError = 0.01;
constexpr double kOwnRatioError = 0.04;
constexpr double kRatioErrorTimesSn = 1.5;

constexpr std::size_t kOutlinePeaks = 4;
constexpr double kOutlineScatter = 0.25;  // of the logarithm, from bin to bin; a judgement
constexpr std::size_t kLeastOutlineBins = 4;
constexpr double kOutlinePlateauQuantile = 0.7;
// Bins down to 30% of the plateau are inside, and the half height lies about 0.7 Da beyond their centres.
constexpr double kInsideLogDepth = 1.2;
constexpr double kBinMarginDa = 0.7;
constexpr double kSparseStrayShare = 0.02;
constexpr double kSparseMarginDa = 2;

struct Pair {
  double mz;
  double log_ratio;
  double weaker_sn;
};

}  // namespace

std::vector<LogLevel> overlap_ratios(std::span<const Peak> first, std::span<const Peak> second) {
  std::map<long, std::vector<Pair>> pairs;
  std::size_t next = 0;
  for (const Peak& a : first) {
    if (a.sn < kLeastRatioSn || !a.is_ion()) continue;
    const double tolerance_da =
        ppm_to_da(std::max(kSamePeakWidths * a.fwhm_ppm(), kSamePeakSigmas * a.sigma_ppm), a.mz);
    while (next < second.size() && second[next].mz < a.mz - tolerance_da) ++next;
    if (next == second.size()) break;
    const Peak& b = second[next];
    if (b.mz > a.mz + tolerance_da || b.sn < kLeastRatioSn || !b.is_ion()) continue;
    pairs[nominal_mass(a.mz)].push_back({a.mz, std::log(a.intensity / b.intensity), std::min(a.sn, b.sn)});
  }

  std::vector<LogLevel> ratios;
  for (const auto& [mass, all] : pairs) {
    const auto best = greatest(all, kPairsPerMass, [](const Pair& pair) { return pair.weaker_sn; });
    const double sn = median(values_of(best, [](const Pair& pair) { return pair.weaker_sn; }));
    const double sigma = in_quadrature(
        kSharedRatioError, in_quadrature(kOwnRatioError, kRatioErrorTimesSn / sn) / std::sqrt(best.size()));
    // The ratio changes steeply along an edge, so it is placed at the pair that gives the median.
    const auto by_ratio = greatest(best, best.size(), [](const Pair& pair) { return pair.log_ratio; });
    const Pair& middle = by_ratio[by_ratio.size() / 2];
    ratios.push_back({middle.mz, middle.log_ratio, sigma});
  }
  return ratios;
}

std::vector<LogLevel> intensity_outline(std::span<const Peak> peaks) {
  std::map<long, std::vector<Peak>> bins;
  for (const Peak& peak : peaks) {
    if (peak.is_ion()) bins[nominal_mass(peak.mz) / 2].push_back(peak);
  }
  std::vector<LogLevel> outline;
  for (const auto& [bin, all] : bins) {
    if (all.size() < kOutlinePeaks) continue;
    LogLevel level{0, 0, kOutlineScatter};
    for (const Peak& peak : greatest(all, kOutlinePeaks, [](const Peak& p) { return p.intensity; })) {
      level.mz += peak.mz / kOutlinePeaks;
      level.value += std::log(peak.intensity) / kOutlinePeaks;
    }
    outline.push_back(level);
  }
  return outline;
}

MzRange apparent_window(std::span<const Peak> peaks) {
  std::vector<LogLevel> outline = intensity_outline(peaks);
  if (outline.size() >= kLeastOutlineBins) {
    const double plateau = quantile(values_of(outline, [](const LogLevel& level) { return level.value; }),
                                    kOutlinePlateauQuantile);
    std::erase_if(outline, [&](const LogLevel& level) { return level.value < plateau - kInsideLogDepth; });
    return MzRange{outline.front().mz, outline.back().mz}.widened(kBinMarginDa);
  }
  std::vector<double> masses;
  for (const Peak& peak : peaks) {
    if (peak.is_ion()) masses.push_back(peak.mz);
  }
  if (masses.empty()) masses.push_back(peaks.front().mz);
  return MzRange{quantile(masses, kSparseStrayShare), quantile(masses, 1 - kSparseStrayShare)}.widened(
      kSparseMarginDa);
}

}  // namespace icrx
