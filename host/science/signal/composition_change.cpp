#include "host/science/signal/composition_change.hpp"

#include <algorithm>

#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/preview.hpp"
#include "host/science/signal/reference_peaks.hpp"

namespace icrx {
namespace {

// Whether many of the tall lines in `own` are missing or far lower in `other`.
bool has_lines_of_its_own(const std::vector<SpectralPeak>& own, const std::vector<SpectralPeak>& other,
                          double duration_s) {
  constexpr float kLowerFactor = 4;
  constexpr double kLeastShare = 0.25;
  constexpr double kLeastLines = 3;
  // Space charge can move a line by a few hertz between scans.
  constexpr double kLeastReachHz = 5;
  const double reach_hz = std::max(2 / duration_s, kLeastReachHz);
  double tall = 0;
  double missing = 0;
  for (const SpectralPeak& line : own) {
    if (line.sn() < kLowerFactor * kMinReferenceSn) continue;
    const auto near = peaks_between(other, line.frequency_hz - reach_hz, line.frequency_hz + reach_hz);
    tall += 1;
    if (std::none_of(near.begin(), near.end(),
                     [&](const SpectralPeak& peak) { return kLowerFactor * peak.height > line.height; }))
      missing += 1;
  }
  return missing >= std::max(kLeastLines, kLeastShare * tall);
}

}  // namespace

// A short transform of a few consecutive scans, at each of a few places in the run.
bool scans_differ_in_composition(TransientProcessor& processor, const SampleSource& scans,
                                 const Acquisition& acquisition) {
  constexpr std::size_t kScansPerPlace = 4;
  constexpr std::size_t kMostPlaces = 8;
  const std::size_t count = scans.scan_count();
  const std::size_t places =
      std::min(count, std::clamp<std::size_t>(count / (2 * kScansPerPlace), 2, kMostPlaces));
  const std::size_t summed = std::min(count / places, kScansPerPlace);
  Acquisition start = acquisition;
  start.points = std::min(acquisition.points, kPreviewPoints);
  std::vector<std::vector<SpectralPeak>> seen;
  for (std::size_t place = 0; place < places; ++place) {
    const SomeScans part{scans, count * (2 * place + 1) / (2 * places) - summed / 2, summed};
    processor.load(part, plan_full_transform(start, start.detected));
    std::vector<SpectralPeak> lines = find_reference_peaks(processor, start.duration_s());
    for (const std::vector<SpectralPeak>& earlier : seen) {
      if (has_lines_of_its_own(lines, earlier, start.duration_s()) &&
          has_lines_of_its_own(earlier, lines, start.duration_s()))
        return true;
    }
    seen.push_back(std::move(lines));
  }
  return false;
}

}  // namespace icrx
