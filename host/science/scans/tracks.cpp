#include "host/science/scans/tracks.hpp"

#include "host/base/numerics/statistics.hpp"
#include "host/science/scans/scan_run.hpp"

namespace icrx {
namespace {

// Peaks half a width apart would be one in a single scan, and neighbours pull a peak by up to a quarter.
double join_tolerance_ppm(const Peak& peak, const Track& track) {
  constexpr double kSigmas = 4;
  const double width_ppm = std::max(peak.fwhm_ppm(), track.tallest.fwhm_ppm());
  return std::clamp(kSigmas * in_quadrature(peak.sigma_ppm, track.tallest.sigma_ppm), width_ppm / 4,
                    width_ppm / 2);
}

}  // namespace

double without_shift(double mz, double shift_ppm) {
  return mz - ppm_to_da(shift_ppm * mz / kShiftReferenceMz, mz);
}

void Track::add(const Peak& peak, std::uint32_t scan) {
  if (peak.intensity > tallest.intensity || points.empty()) tallest = peak;
  points.push_back(
      {scan, static_cast<float>(peak.intensity), peak.sn, static_cast<float>(ppm_above(peak.mz, origin_mz))});
  const double own_weight = 1 / square(double{peak.sigma_ppm});
  weight += own_weight;
  mz += (peak.mz - mz) * own_weight / weight;
}

// Half of the variance is taken to come from the ion's neighbours, which are the same in every scan.
double Track::sigma_ppm() const { return std::sqrt((square(double{tallest.sigma_ppm}) + 1 / weight) / 2); }

// Noise passes these in a few of 100 million bins and scans: alone at an S/N of 5.7, twice at 4.2, or thrice
// at 3.6.
TrackRules TrackRules::for_transients() {
  return {.most_missed_scans = 2, .least_sn = 0, .cost_per_peak = 3, .least_evidence = 30};
}

// An ion may be in any pixel, so each peak is the best of that many tries.
TrackRules TrackRules::for_image(std::size_t pixels) {
  constexpr double kLeastSn = 4;  // Fainter noise, gathered over all pixels, would build false ions.
  TrackRules rules = for_transients();
  rules.most_missed_scans = SIZE_MAX;
  rules.cost_per_peak += 2 * std::log(static_cast<double>(pixels));
  rules.least_sn = std::max(std::sqrt(rules.cost_per_peak), kLeastSn);
  return rules;
}

// Another program has removed most of the noise, and may measure S/N otherwise, so peaks are only counted.
TrackRules TrackRules::for_lists() {
  return {.most_missed_scans = 2, .least_sn = 0, .cost_per_peak = -50, .least_evidence = 100};
}

// The tall peaks vote, by their distance from the open tracks. A shift that cannot be measured stays as it
// was.
void Tracker::follow_shift(const std::vector<Peak>& peaks) {
  constexpr std::size_t kMostVoters = 200;
  constexpr float kLeastVoterSn = 6;
  constexpr double kMostJumpPpm = 10;
  constexpr double kAgreementWidths = 0.4;
  constexpr std::size_t kLeastVotes = 3;
  // Doublets of one mass difference can agree on a false jump, so that takes a clear majority.
  constexpr std::size_t kLeastVotesForJump = 8;
  constexpr std::size_t kMajorityForJump = 2;
  std::vector<double> votes_ppm;
  std::vector<double> widths_ppm;
  for (const Peak& peak : greatest(peaks, kMostVoters, [](const Peak& own) { return own.sn; })) {
    if (peak.sn < kLeastVoterSn || !peak.is_ion()) continue;
    const double to_reference = kShiftReferenceMz / peak.mz;
    widths_ppm.push_back(peak.fwhm_ppm() * to_reference);
    const double lowest_mz = without_shift(peak.mz, shift_ppm_ + kMostJumpPpm);
    const double highest_mz = without_shift(peak.mz, shift_ppm_ - kMostJumpPpm);
    for (auto track = std::partition_point(open_.begin(), open_.end(),
                                           [&](const Track& own) { return own.mz < lowest_mz; });
         track != open_.end() && track->mz < highest_mz; ++track) {
      if (track->tallest.sn >= kLeastVoterSn)
        votes_ppm.push_back(ppm_above(peak.mz, track->mz) * to_reference);
    }
  }
  std::sort(votes_ppm.begin(), votes_ppm.end());
  const double width_ppm = kAgreementWidths * median(widths_ppm);
  const std::span<const double> near = densest_run(votes_ppm, width_ppm, shift_ppm_, width_ppm);
  const std::span<const double> anywhere = densest_run(votes_ppm, width_ppm, shift_ppm_, kMostJumpPpm);
  const bool jumps = anywhere.size() >= std::max(kLeastVotesForJump, kMajorityForJump * near.size());
  const std::span<const double> agreed = jumps ? anywhere : near;
  if (agreed.size() >= kLeastVotes) shift_ppm_ = agreed[agreed.size() / 2];
}

double Tracker::add_scan(std::vector<Peak> peaks) {
  const auto scan = static_cast<std::uint32_t>(live_ranks_.size());
  live_ranks_.push_back(live_ranks_.empty() ? 1 : live_ranks_.back() + 1);
  peaks_left_out_ += std::erase_if(peaks, [&](const Peak& peak) { return peak.sn < rules_.least_sn; });
  follow_shift(peaks);
  for (Peak& peak : peaks) {
    if (peak.is_ion()) peak.mz = without_shift(peak.mz, shift_ppm_);
  }
  sort_by_mz(peaks);

  // The tracks with the most behind them choose first, so that a speck of noise cannot take an ion's peak.
  std::vector<bool> is_taken(peaks.size());
  for (const std::size_t t : order_by(
           open_, [](const Track& track) { return -track.weight; }, peaks.empty() ? 0 : SIZE_MAX)) {
    Track& track = open_[t];
    const std::size_t nearest = nearest_peak(peaks, track.mz);
    if (is_taken[nearest] || are_apart(track.points.back().scan, scan) ||
        std::abs(ppm_above(peaks[nearest].mz, track.mz)) > join_tolerance_ppm(peaks[nearest], track))
      continue;
    is_taken[nearest] = true;
    track.add(peaks[nearest], scan);
  }
  std::vector<Track> still_open;
  for (Track& track : open_) {
    if (are_apart(track.points.back().scan, scan)) {
      close(std::move(track));
    } else {
      still_open.push_back(std::move(track));
    }
  }
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!is_taken[i]) still_open.emplace_back(peaks[i], scan);
  }
  sort_by_key(still_open, [](const Track& track) { return track.mz; });
  open_ = std::move(still_open);
  return shift_ppm_;
}

void Tracker::close(Track track) {
  double evidence = 0;
  for (const Track::Point& point : track.points) evidence += square(double{point.sn}) - rules_.cost_per_peak;
  if (evidence >= rules_.least_evidence) {
    closed_.push_back(std::move(track));
  } else {
    peaks_left_out_ += track.points.size();
  }
}

std::vector<Track> Tracker::finish() {
  for (Track& track : open_) close(std::move(track));
  open_.clear();
  sort_by_key(closed_, [](const Track& track) { return track.mz; });
  return std::move(closed_);
}

}  // namespace icrx
