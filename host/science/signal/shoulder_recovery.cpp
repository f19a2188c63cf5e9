#include "host/science/signal/shoulder_recovery.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

using Picked = std::vector<SpectralPeak>;

// The line shape is the median of tall, isolated lines. All of these figures are tuned on simulated segments.
constexpr std::size_t kLeastIsolatedLines = 12;
constexpr std::size_t kMostIsolatedLines = 120;
constexpr float kLeastIsolatedSn = 15;
// A neighbour this low and this far away does not bend a line.
constexpr float kHarmlessShare = 0.05F;
constexpr double kHarmlessWidths = 2.5;
// Tall clouds keep together for longer, so the width is measured in tiers of height.
constexpr std::size_t kWidthTiers = 6;
constexpr std::size_t kLeastLinesPerTier = 25;
// The standard error of the shape, as a share of the height, from the scatter s of the lines about it:
// (kScatterFactor + kScatterGrowth s) s, and never less than a floor that rises with the shape.
constexpr double kScatterFactor = 0.35;
constexpr double kScatterGrowth = 35;
constexpr double kLeastShapeError = 0.004;
constexpr double kLeastRelativeShapeError = 0.005;
// Two lines must be this many widths apart, plus some standard deviations of the width.
constexpr double kLeastGapWidths = 0.4;
constexpr double kGapSigmas = 4;
constexpr double kOverlappingWidths = 1.6;
constexpr float kLeastSnToHideALine = 7;

// Tall peaks with nothing of note beside them.
Picked isolated_lines(const Picked& peaks) {
  Picked isolated;
  for (std::size_t i = 1; i + 1 < peaks.size(); ++i) {
    const SpectralPeak& peak = peaks[i];
    const auto is_clear_of = [&](const SpectralPeak& other) {
      const double widths = std::abs(other.frequency_hz - peak.frequency_hz) / peak.fwhm_hz;
      return widths > LearnedLine::kReachWidths + 1 ||
             (widths > kHarmlessWidths && other.height < kHarmlessShare * peak.height);
    };
    if (peak.sn() >= kLeastIsolatedSn && is_clear_of(peaks[i - 1]) && is_clear_of(peaks[i + 1]))
      isolated.push_back(peak);
  }
  return isolated;
}

WidthByHeight widths_of(const Picked& isolated) {
  WidthByHeight width;
  Picked ranked = greatest(isolated, isolated.size(), [](const SpectralPeak& peak) { return -peak.height; });
  for (const std::span<SpectralPeak> own :
       even_parts(ranked, std::max<std::size_t>(ranked.size() / kWidthTiers, kLeastLinesPerTier)))
    width.tiers.push_back(
        {own.back().height,
         static_cast<float>(median(values_of(own, [](const SpectralPeak& peak) { return peak.fwhm_hz; })))});
  return width;
}

// Medians across the lines, so that the few with something hidden under them do no harm.
LearnedLine learn_line(const SpectrumSampler& sample_spectrum, const Picked& isolated,
                       const WidthByHeight& width) {
  constexpr std::size_t kSteps = LearnedLine::kSteps;
  const auto widths_at = [](std::size_t step) {
    return static_cast<double>(step) / LearnedLine::kStepsPerWidth - LearnedLine::kReachWidths;
  };
  std::vector<double> frequencies_hz;
  frequencies_hz.reserve(kSteps * isolated.size());
  for (const SpectralPeak& peak : isolated) {
    const float width_hz = width.hz(peak.height);
    for (std::size_t step = 0; step < kSteps; ++step)
      frequencies_hz.push_back(peak.frequency_hz + widths_at(step) * width_hz);
  }
  const std::vector<float> samples = sample_spectrum(std::move(frequencies_hz));
  const double noise_share =
      median(values_of(isolated, [](const SpectralPeak& peak) { return 1 / peak.sn(); }));

  LearnedLine line{};
  std::vector<double> shares(isolated.size());
  for (std::size_t step = 0; step < kSteps; ++step) {
    for (std::size_t t = 0; t < isolated.size(); ++t)
      shares[t] = samples[t * kSteps + step] / isolated[t].height;
    const double share = select_quantile(shares, 0.5);
    for (double& own : shares) own -= share;
    const double scatter = std::sqrt(std::max(square(robust_sigma(shares)) - square(noise_share), 0.0));
    const double taper = std::min(LearnedLine::kReachWidths - std::abs(widths_at(step)), 1.0);
    // The stray of a real line is the same across its width, and has long tails, so a large one counts for
    // more.
    line.shares[step] = static_cast<float>(taper * share);
    line.errors[step] =
        static_cast<float>(in_quadrature((kScatterFactor + kScatterGrowth * scatter) * scatter,
                                         kLeastShapeError + kLeastRelativeShapeError * share));
  }
  const double width_scatter = robust_sigma(values_of(
      isolated, [&](const SpectralPeak& peak) { return peak.fwhm_hz / width.hz(peak.height) - 1; }));
  line.min_gap_widths = static_cast<float>(kLeastGapWidths + kGapSigmas * width_scatter);
  return line;
}

// A faint peak on its own can hide nothing that could be told from noise, and is left out.
std::vector<LineGroup> group_overlapping(const Picked& peaks, const std::vector<FittedLine>& lines) {
  const auto widths_between = [&](std::size_t a, std::size_t b) {
    return (lines[b].frequency_hz - lines[a].frequency_hz) / lines[a].width_hz;
  };
  std::vector<LineGroup> groups;
  for (std::size_t first = 0, end = 1; first < lines.size(); first = end++) {
    while (end < lines.size() && end - first < LineGroup::kMaxPicked &&
           widths_between(end - 1, end) < kOverlappingWidths &&
           widths_between(first, end) < LineGroup::kMaxSpanWidths)
      ++end;
    if (end - first > 1 || peaks[first].sn() >= kLeastSnToHideALine)
      groups.push_back({static_cast<Index>(first), static_cast<Index>(end - first), peaks[first].noise});
  }
  return groups;
}

void take_fits(std::span<const LineGroup> groups, std::span<const GroupFit> fits, Picked& peaks) {
  const auto picked_count = std::ssize(peaks);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const auto count = static_cast<std::size_t>(groups[g].count);
    const bool has_new_line = fits[g][count].height > 0;
    // A peak that is alone after all keeps what was measured without a model.
    if (count == 1 && !has_new_line) continue;
    for (std::size_t j = 0; j < fits[g].size() && fits[g][j].height > 0; ++j) {
      const FittedLine& line = fits[g][j];
      SpectralPeak& peak =
          j < count ? peaks[static_cast<std::size_t>(groups[g].first) + j] : peaks.emplace_back();
      peak.frequency_hz = line.frequency_hz;
      peak.height = line.height;
      peak.noise = groups[g].noise;
      peak.on_shoulder = j >= count;
      if (has_new_line) peak.fwhm_hz = line.width_hz;
    }
  }
  const auto is_lower = [](const SpectralPeak& a, const SpectralPeak& b) {
    return a.frequency_hz < b.frequency_hz;
  };
  std::sort(peaks.begin() + picked_count, peaks.end(), is_lower);
  if (!std::is_sorted(peaks.begin(), peaks.begin() + picked_count, is_lower))
    std::stable_sort(peaks.begin(), peaks.begin() + picked_count, is_lower);
  std::inplace_merge(peaks.begin(), peaks.begin() + picked_count, peaks.end(), is_lower);
  // The fit can show that a picked maximum was a part of its neighbour.
  constexpr float kLeastFittedSn = 2;
  std::erase_if(peaks, [](const SpectralPeak& peak) { return peak.sn() < kLeastFittedSn; });
}

}  // namespace

float WidthByHeight::hz(float height) const {
  return std::find_if(tiers.begin(), tiers.end() - 1,
                      [&](const Tier& tier) { return height <= tier.tallest; })
      ->width_hz;
}

std::optional<LineModel> learn_line_model(const SpectrumSampler& sample_spectrum, const Picked& peaks) {
  const Picked isolated = isolated_lines(peaks);
  if (isolated.size() < kLeastIsolatedLines) return std::nullopt;
  const WidthByHeight width = widths_of(isolated);
  return LineModel{
      learn_line(sample_spectrum,
                 greatest(isolated, kMostIsolatedLines, [](const SpectralPeak& peak) { return peak.sn(); }),
                 width),
      width};
}

void recover_shoulder_peaks(TransientProcessor& processor, const LineModel& model,
                            std::span<Picked> peaks_of_each) {
  std::vector<LinesToFit> lines;
  for (const Picked& peaks : peaks_of_each) {
    LinesToFit& own = lines.emplace_back();
    own.picked.reserve(peaks.size());
    for (const SpectralPeak& peak : peaks)
      own.picked.push_back({peak.frequency_hz, peak.height, model.width.hz(peak.height)});
    own.groups = group_overlapping(peaks, own.picked);
  }
  const std::vector<GroupFit> fits = processor.fit_lines(model.shape, lines);
  std::size_t first = 0;
  for (std::size_t n = 0; n < lines.size(); first += lines[n++].groups.size())
    take_fits(lines[n].groups, std::span{fits}.subspan(first), peaks_of_each[n]);
}

}  // namespace icrx
