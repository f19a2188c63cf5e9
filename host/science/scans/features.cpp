#include "host/science/scans/features.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

using TrackPoints = std::span<const Track::Point>;

// Where both have a peak in one scan, the taller stays.
void absorb(Track& ion, const Track& other) {
  for (Track::Point point : other.points) {
    point.offset_ppm += static_cast<float>(ppm_above(other.origin_mz, ion.origin_mz));
    ion.points.push_back(point);
  }
  std::sort(ion.points.begin(), ion.points.end(), [](const Track::Point& a, const Track::Point& b) {
    return std::tie(a.scan, b.intensity) < std::tie(b.scan, a.intensity);
  });
  ion.points.erase(std::unique(ion.points.begin(), ion.points.end(),
                               [](const Track::Point& a, const Track::Point& b) { return a.scan == b.scan; }),
                   ion.points.end());
  ion.weight += other.weight;
  ion.mz += (other.mz - ion.mz) * other.weight / ion.weight;
}

// Isomers are separate tracks of one m/z. From the tallest down, each track takes in those that agree with
// it.
std::vector<Track> join_isomers(std::vector<Track> tracks) {
  constexpr double kSigmas = 4;
  const std::vector<double> mz = values_of(tracks, [](const Track& track) { return track.mz; });
  std::vector<bool> is_used(tracks.size());
  std::vector<Track> ions;
  for (const std::size_t seed :
       order_by(tracks, [](const Track& track) { return -track.tallest.intensity; })) {
    if (is_used[seed]) continue;
    is_used[seed] = true;
    Track& ion = ions.emplace_back(std::move(tracks[seed]));
    const double reach_da = ppm_to_da(ion.tallest.fwhm_ppm() / 2, mz[seed]);
    for (auto t = static_cast<std::size_t>(std::lower_bound(mz.begin(), mz.end(), mz[seed] - reach_da) -
                                           mz.begin());
         t < mz.size() && mz[t] < mz[seed] + reach_da; ++t) {
      if (is_used[t] || std::abs(ppm_above(mz[t], mz[seed])) >
                            kSigmas * in_quadrature(ion.sigma_ppm(), tracks[t].sigma_ppm()))
        continue;
      is_used[t] = true;
      absorb(ion, tracks[t]);
    }
  }
  sort_by_key(ions, [](const Track& track) { return track.mz; });
  return ions;
}

std::vector<double> smoothed_heights(TrackPoints points) {
  std::vector<double> heights(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    heights[i] = (points[i - std::min<std::size_t>(i, 1)].intensity + 2.0 * points[i].intensity +
                  points[std::min(i + 1, points.size() - 1)].intensity) /
                 4;
  return heights;
}

// A valley parts two features if it is below half of both, and deeper than noise could make it.
std::vector<TrackPoints> split_at_valleys(TrackPoints points) {
  constexpr double kLeastDepthInNoise = 4;
  const std::vector<double> heights = smoothed_heights(points);
  std::vector<TrackPoints> parts;
  std::size_t first = 0;
  std::size_t apex = 0;
  std::size_t valley = 0;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const double lower_apex = std::min(heights[apex], heights[i]);
    const double noise = points[valley].intensity / points[valley].sn;
    if (heights[valley] < lower_apex / 2 && lower_apex - heights[valley] > kLeastDepthInNoise * noise) {
      parts.push_back(points.subspan(first, valley + 1 - first));
      first = valley + 1;
      apex = valley = i;
    } else if (heights[i] > heights[apex]) {
      apex = valley = i;
    } else if (heights[i] < heights[valley]) {
      valley = i;
    }
  }
  parts.push_back(points.subspan(first));
  return parts;
}

// The trace as a curve over time, which falls to zero in the scans on either side.
std::vector<std::pair<double, double>> curve_of(TrackPoints points, const ScanRun& run) {
  std::vector<std::pair<double, double>> curve;
  if (points.front().scan > 0) curve.emplace_back(run.time_of(points.front().scan - 1), 0);
  for (const Track::Point& point : points) curve.emplace_back(run.time_of(point.scan), point.intensity);
  if (points.back().scan + 1 < run.scans.size()) curve.emplace_back(run.time_of(points.back().scan + 1), 0);
  return curve;
}

// The apex is the centre of what stands above half the height, which noise moves less than the tallest point.
void measure_elution(TrackPoints points, const ScanRun& run, Feature& feature) {
  const std::vector<std::pair<double, double>> curve = curve_of(points, run);
  const double half_height = feature.height / 2.0;
  double width = 0;
  double weight = 0;
  double moment = 0;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const auto [time, height] = curve[i];
    weight += std::max(height - half_height, 0.0);
    moment += std::max(height - half_height, 0.0) * time;
    if (i == 0) continue;
    const double step = time - curve[i - 1].first;
    const auto [low, high] = std::minmax(height, curve[i - 1].second);
    feature.area += step * (low + high) / 2;
    if (high > half_height) width += low >= half_height ? step : step * (high - half_height) / (high - low);
  }
  if (!run.has_times()) return;
  feature.apex_minutes = moment / weight;
  feature.width_minutes = width;
}

Feature feature_of(TrackPoints points, const Track& ion, const ScanRun& run) {
  const Track::Point& apex = *std::max_element(
      points.begin(), points.end(), [](const auto& a, const auto& b) { return a.intensity < b.intensity; });
  Feature feature{.height = apex.intensity, .sn = apex.sn, .apex_scan = apex.scan};
  const auto mean_offset_ppm = static_cast<float>(ppm_above(ion.mz, ion.origin_mz));
  feature.trace.reserve(points.size());
  for (const Track::Point& point : points) {
    feature.trace.push_back({point.scan, point.intensity, point.offset_ppm - mean_offset_ppm});
    if (run.is_image) feature.area += point.intensity;
  }
  if (!run.is_image) measure_elution(points, run, feature);
  return feature;
}

}  // namespace

void FeatureFinder::add_scan(const ScanLabel& label, std::vector<Peak> peaks) {
  run_.scans.push_back({.label = label, .shift_ppm = tracker_.add_scan(std::move(peaks))});
}

void FeatureFinder::add_blank_scan(const ScanLabel& label) {
  tracker_.skip_scan();
  run_.scans.push_back({.label = label, .is_blank = true});
}

// Times count only if they rise. A scan without one gets it from its neighbours, or at either end from the
// mean pace.
void FeatureFinder::settle_times(Warnings& warnings) {
  std::vector<ScanRecord>& scans = run_.scans;
  std::vector<std::pair<double, double>> timed;  // place and minutes
  for (std::size_t s = 0; s < scans.size(); ++s) {
    if (const std::optional<double>& minutes = scans[s].label.minutes) timed.emplace_back(s, *minutes);
  }
  if (run_.is_image || timed.empty()) return;
  if (!std::ranges::is_sorted(timed, {}, &std::pair<double, double>::second) ||
      timed.front().second == timed.back().second) {
    if (scans.size() > 1)
      warnings.push_back(
          {WarningCode::kIncompleteTimes,
           run_.file +
               ": the times of its scans are incomplete or do not rise, so scan numbers are used instead"});
    for (ScanRecord& scan : scans) scan.label.minutes.reset();
    return;
  }
  const auto untimed =
      std::ranges::find_if(scans, [](const ScanRecord& scan) { return !scan.label.minutes; });
  if (untimed == scans.end()) return;
  warnings.push_back({WarningCode::kIncompleteTimes,
                      fmt::format("{}: {} times from scan {} on are not recorded, and are {}", run_.file,
                                  scans.size() - timed.size(), untimed->label.number,
                                  scans.back().label.minutes ? "interpolated" : "extrapolated")});
  for (std::size_t s = 0; s < scans.size(); ++s) {
    if (scans[s].label.minutes) continue;
    const auto next = std::ranges::lower_bound(timed, std::pair{static_cast<double>(s), 0.0});
    const auto [a, b] = next == timed.begin() || next == timed.end() ? std::pair{timed.front(), timed.back()}
                                                                     : std::pair{next[-1], *next};
    scans[s].label.minutes =
        std::lerp(a.second, b.second, (static_cast<double>(s) - a.first) / (b.first - a.first));
  }
}

void FeatureFinder::add_features(const Track& ion, std::size_t number, Peak& peak) {
  peak.scan_feature = static_cast<std::int32_t>(run_.features.size());
  if (!run_.is_image) peak.elution = 0;
  for (TrackPoints rest = ion.points; !rest.empty();) {
    std::size_t unbroken = 1;
    while (unbroken < rest.size() && !tracker_.are_apart(rest[unbroken - 1].scan, rest[unbroken].scan))
      ++unbroken;
    for (const TrackPoints part :
         run_.is_image ? std::vector{rest} : split_at_valleys(rest.first(unbroken))) {
      Feature& feature = run_.features.emplace_back(feature_of(part, ion, run_));
      feature.ion = number;
      peak.elution |= feature.elution(run_.scans.size());
    }
    rest = rest.subspan(unbroken);
  }
  for (const Track::Point& point : ion.points) {
    ++run_.scans[point.scan].peaks;
    if (peak.is_ion()) run_.scans[point.scan].total_intensity += point.intensity;
  }
}

// Before and after a separation, and beside the tissue of an image, scans of only noise are usual.
void FeatureFinder::warn_of_empty_scans(Warnings& warnings) const {
  constexpr std::size_t kFullScanPeaks = 20;
  const std::vector<ScanRecord>& scans = run_.scans;
  const auto is_full = [&](std::size_t s) { return s < scans.size() && scans[s].peaks >= kFullScanPeaks; };
  std::vector<std::size_t> numbers;
  for (std::size_t s = 0; s < scans.size(); ++s) {
    const bool is_dropout =
        !run_.is_image && is_full(s - 1) && is_full(s + 1) &&
        kFullScanPeaks * scans[s].peaks < std::min(scans[s - 1].peaks, scans[s + 1].peaks);
    if (scans[s].is_blank || is_dropout) numbers.push_back(scans[s].label.number);
  }
  if (numbers.empty()) return;
  warnings.push_back({WarningCode::kBlankScans,
                      fmt::format("{}: has {}, the first being scan {}; the traces pass over such scans",
                                  run_.file, counted(numbers.size(), "empty scan"), numbers.front())});
}

FeatureFinder::Found FeatureFinder::finish(Warnings& warnings) {
  std::vector<Track> ions = join_isomers(tracker_.finish());
  if (ions.empty())
    throw InputError(run_.file, "no peak stands above the noise in any scan",
                     "check the acquisition, or sum the scans by leaving out --per-scan");
  settle_times(warnings);
  run_.peaks_left_out = tracker_.peaks_left_out();
  std::vector<Peak> peaks;
  for (Track& ion : ions) {
    Peak& peak = peaks.emplace_back(ion.tallest);
    peak.mz = ion.mz;
    peak.sigma_ppm = static_cast<float>(ion.sigma_ppm());
    add_features(ion, peaks.size() - 1, peak);
    ion.points = std::vector<Track::Point>{};
  }
  std::vector<double> shifts_ppm;
  for (const ScanRecord& scan : run_.scans) {
    if (scan.peaks > 0) shifts_ppm.push_back(scan.shift_ppm);
  }
  const double usual_shift_ppm = median(shifts_ppm);
  for (ScanRecord& scan : run_.scans) scan.shift_ppm -= usual_shift_ppm;
  for (Peak& peak : peaks) {
    if (peak.is_ion()) peak.mz = without_shift(peak.mz, -usual_shift_ppm);
  }
  sort_by_mz(peaks);
  warn_of_empty_scans(warnings);
  return {std::move(run_), std::move(peaks)};
}

}  // namespace icrx
