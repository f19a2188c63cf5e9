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
  rules.scans = pixels;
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
                                           [&](const Head& own) { return own.mz < lowest_mz; });
         track != open_.end() && track->mz < highest_mz; ++track) {
      if (tracks_[track->track].tallest.sn >= kLeastVoterSn)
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

  // Of the tracks that a peak is nearest to, the one with the most behind it gets it, so that a speck of
  // noise cannot take an ion's peak.
  const std::vector<double> widths_da =
      values_of(peaks, [](const Peak& peak) { return ppm_to_da(peak.fwhm_ppm(), peak.mz); });
  std::vector<Head*> owners(peaks.size());
  std::size_t above = 0;
  for (Head& head : peaks.empty() ? std::span<Head>{} : std::span{open_}) {
    while (above + 1 < peaks.size() && peaks[above].mz < head.mz) ++above;
    const std::size_t nearest =
        above > 0 && head.mz - peaks[above - 1].mz < peaks[above].mz - head.mz ? above - 1 : above;
    if (std::abs(peaks[nearest].mz - head.mz) > std::max(head.fwhm_da, widths_da[nearest])) continue;
    const Track& track = tracks_[head.track];
    if (are_apart(head.last_scan, scan) ||
        std::abs(ppm_above(peaks[nearest].mz, track.mz)) > join_tolerance_ppm(peaks[nearest], track))
      continue;
    if (owners[nearest] == nullptr || track.weight > tracks_[owners[nearest]->track].weight)
      owners[nearest] = &head;
  }
  std::vector<Head> fresh;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (owners[i] == nullptr) {
      fresh.push_back(head_of(open_track(peaks[i], scan)));
    } else {
      // The tracks of an image are nearly all of its memory, so none gets more room than it can fill.
      std::vector<Track::Point>& points = tracks_[owners[i]->track].points;
      if (points.size() == points.capacity())
        points.reserve(points.size() + std::min(points.size() / 2 + 1, rules_.scans - scan));
      tracks_[owners[i]->track].add(peaks[i], scan);
      *owners[i] = head_of(owners[i]->track);
    }
  }
  std::erase_if(open_, [&](const Head& head) {
    const bool has_ended = are_apart(head.last_scan, scan);
    if (has_ended) close(head.track);
    return has_ended;
  });
  // A track that has moved seldom passes its neighbour.
  const auto is_lower = [](const Head& a, const Head& b) { return a.mz < b.mz; };
  for (auto head = open_.begin(); (head = std::is_sorted_until(head, open_.end(), is_lower)) != open_.end();)
    std::rotate(std::upper_bound(open_.begin(), head, *head, is_lower), head, head + 1);
  const auto first_fresh = open_.insert(open_.end(), fresh.begin(), fresh.end());
  std::inplace_merge(open_.begin(), first_fresh, open_.end(), is_lower);
  return shift_ppm_;
}

std::uint32_t Tracker::open_track(const Peak& first, std::uint32_t scan) {
  if (free_places_.empty()) {
    tracks_.emplace_back(first, scan);
    return static_cast<std::uint32_t>(tracks_.size() - 1);
  }
  const std::uint32_t place = free_places_.back();
  free_places_.pop_back();
  tracks_[place] = {first, scan};
  return place;
}

Tracker::Head Tracker::head_of(std::uint32_t place) const {
  const Track& track = tracks_[place];
  return {track.mz, ppm_to_da(track.tallest.fwhm_ppm(), track.mz), place, track.points.back().scan};
}

void Tracker::close(std::uint32_t place) {
  free_places_.push_back(place);
  Track& track = tracks_[place];
  double evidence = 0;
  for (const Track::Point& point : track.points) evidence += square(double{point.sn}) - rules_.cost_per_peak;
  if (evidence >= rules_.least_evidence) {
    closed_.push_back(std::move(track));
  } else {
    peaks_left_out_ += track.points.size();
  }
}

std::vector<Track> Tracker::finish() {
  for (const Head& head : open_) close(head.track);
  open_.clear();
  sort_by_key(closed_, [](const Track& track) { return track.mz; });
  return std::move(closed_);
}

}  // namespace icrx
