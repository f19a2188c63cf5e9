#include "host/science/signal/satellites.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/reference_peaks.hpp"

namespace icrx {
namespace {

constexpr int kHighestOrder = 5;
constexpr std::size_t kTestedParents = 40;
constexpr std::size_t kSeedParents = 4;
// Magnetron frequencies are 2 to 50 Hz.
constexpr double kMostOffsetHz = 100;
// Closer than this, a peak may be a side lobe, or a part of its parent.
constexpr double kLeastSidebandBins = 4;
constexpr double kMostHarmonicShare = 0.5;
constexpr double kMostOffsetShare = 0.12;
// The factor by which one ion's satellite may be taller or lower than the usual share.
constexpr double kShareFactor = 2.2;
// A satellite that should have this S/N is seldom missing.
constexpr double kSureSn = 7;
// Logarithms of the odds against chance. An offset is the best of some thousand, and needs more.
constexpr double kLeastLogOdds = 7;
constexpr double kLeastLogOddsOfOffset = 15;
constexpr std::size_t kLeastParentsOfOffset = 5;
// The share of the parents that must show a satellite. Absorption mode turns some harmonics upside down, and
// half of a sample's radical ions can have another ion at half their mass.
constexpr double kLeastShareOfPhasedParents = 0.3;
constexpr double kLeastShareOfParents = 0.5;
constexpr double kLeastShareOfParentsOfOffset = 0.55;
// How far a satellite may be from its place, in bins: its own error, which a wrong phase enlarges, and for
// each order its parent's. All are tuned.
constexpr double kPhasedSatelliteBins = 1;
constexpr double kSatelliteBins = 0.4;
constexpr double kParentBins = 0.03;
constexpr double kParentBinsTimesSn = 2;

// Where an ion's harmonic appears, and which way it moves there as its true frequency rises.
struct Image {
  double hz;
  double direction;
};

std::optional<Image> image_of(const SpectralPeak& parent, const SatelliteRule& rule, const BandPlan& band) {
  const double true_hz = rule.order * parent.frequency_hz + rule.offset_hz +
                         (rule.trapping != 0 ? rule.trapping * std::sqrt(parent.frequency_hz) : 0);
  if (rule.is_aliased != (true_hz > band.sample_rate_hz / 2)) return std::nullopt;
  const double folded_hz = true_hz - band.sample_rate_hz * std::rint(true_hz / band.sample_rate_hz);
  const Image image{std::abs(folded_hz), folded_hz < 0 ? -1.0 : 1.0};
  if (image.hz < band.low_hz || image.hz > band.high_hz) return std::nullopt;
  return image;
}

// The frequencies, rising, outside which no ion's harmonic appears in the band.
std::vector<std::pair<double, double>> parent_ranges(const SatelliteRule& kind, const BandPlan& band) {
  std::vector<std::pair<double, double>> ranges;
  const auto add = [&](double low_hz, double high_hz) {
    const double after_last_hz = ranges.empty() ? 0 : std::nextafter(ranges.back().second, HUGE_VAL);
    ranges.emplace_back(std::max(low_hz / kind.order, after_last_hz), high_hz / kind.order);
  };
  if (!kind.is_aliased) add(band.low_hz, band.high_hz);
  for (int folds = 1; kind.is_aliased && 2 * folds <= kind.order + 1; ++folds) {
    const double fold_hz = folds * band.sample_rate_hz;
    add(fold_hz - band.high_hz, fold_hz - band.low_hz);
    add(fold_hz + band.low_hz, fold_hz + band.high_hz);
  }
  return ranges;
}

double tolerance_hz(const SpectralPeak& parent, double order, PeakSource source, const BandPlan& band) {
  const double own_bins = source == PeakSource::kAbsorption ? kPhasedSatelliteBins : kSatelliteBins;
  return (own_bins + order * (kParentBins + kParentBinsTimesSn / parent.sn())) / band.duration_s();
}

// A lower peak near a parent's image.
struct Neighbour {
  double offset_hz;
  double share;
  double noise;
};

struct Parent {
  const SpectralPeak* peak;
  double tolerance_hz;
  std::vector<Neighbour> neighbours;  // by rising offset
};

bool has_like_share(const Neighbour& own, const Neighbour& seen) {
  return own.share <= kShareFactor * seen.share && kShareFactor * own.share >= seen.share;
}

const Neighbour* match_of(const Neighbour& seen, const Parent& parent) {
  const Neighbour* match = nullptr;
  const auto is_near_or_above = [&](Index n) {
    return parent.neighbours[static_cast<std::size_t>(n)].offset_hz > seen.offset_hz - parent.tolerance_hz;
  };
  for (auto own = parent.neighbours.begin() +
                  first_where(static_cast<Index>(parent.neighbours.size()), is_near_or_above);
       own != parent.neighbours.end() && own->offset_hz < seen.offset_hz + parent.tolerance_hz; ++own) {
    if (has_like_share(*own, seen)) match = &*own;
  }
  return match;
}

std::vector<Parent> tallest_parents(const std::vector<SpectralPeak>& peaks, const SatelliteRule& kind,
                                    PeakSource source, const BandPlan& band) {
  std::vector<const SpectralPeak*> seen;
  for (const auto& [low_hz, high_hz] : parent_ranges(kind, band)) {
    for (const SpectralPeak& peak : peaks_between(peaks, low_hz, high_hz)) {
      if (peak.height > kSureSn / kMostHarmonicShare * peak.noise && image_of(peak, kind, band))
        seen.push_back(&peak);
    }
  }
  std::vector<Parent> parents;
  for (const SpectralPeak* peak :
       greatest(seen, kTestedParents, [](const SpectralPeak* own) { return own->height; })) {
    const Image image = image_of(*peak, kind, band).value();
    Parent& parent = parents.emplace_back(Parent{peak, tolerance_hz(*peak, kind.order, source, band), {}});
    for (const SpectralPeak& other :
         peaks_between(peaks, image.hz - kMostOffsetHz, image.hz + kMostOffsetHz)) {
      if (other.height < kMostHarmonicShare * peak->height)
        parent.neighbours.push_back(
            {(other.frequency_hz - image.hz) * image.direction, other.height / peak->height, other.noise});
    }
    if (image.direction < 0) std::reverse(parent.neighbours.begin(), parent.neighbours.end());
  }
  return parents;
}

// How the parents bear out a satellite like one that was seen.
struct Support {
  std::vector<double> offsets_hz;
  std::vector<double> shares;
  std::vector<double> parents_hz;
  double log_odds = 0;
};

// Those that are tall enough to show a satellite like the one that was seen, and at least the first.
std::span<const Parent> parents_able_to_show(const Neighbour& seen, std::span<const Parent> parents) {
  return {parents.begin(),
          std::partition_point(parents.begin() + 1, parents.end(), [&](const Parent& parent) {
            return seen.share * parent.peak->height >= kSureSn * seen.noise;
          })};
}

// Nearly every peak fails this after a few parents, which spares it the weighing.
bool recurs(const Neighbour& seen, std::span<const Parent> parents, bool has_offset, PeakSource source) {
  const auto all = static_cast<double>(parents.size());
  double share = source == PeakSource::kAbsorption ? kLeastShareOfPhasedParents : kLeastShareOfParents;
  // Where there are no ions, none can pass for a harmonic, and those of the two tallest lines will do.
  const auto is_in_the_clear = [](const Parent& parent) { return parent.neighbours.size() <= 2; };
  if (2 * std::ranges::count_if(parents, is_in_the_clear) > std::ssize(parents))
    share = std::min(share, 2 / all);
  const double needed =
      has_offset ? std::max<double>(std::floor(kLeastShareOfParentsOfOffset * all) + 1, kLeastParentsOfOffset)
                 : share * all;
  double possible = all;
  for (auto parent = parents.begin(); parent != parents.end() && possible >= needed; ++parent)
    possible -= match_of(seen, *parent) == nullptr ? 1 : 0;
  return possible >= needed;
}

Support support_for(const Neighbour& seen, std::span<const Parent> parents, double peaks_per_hz) {
  Support support;
  std::size_t down_to = 0;
  for (const Parent& parent : parents) {
    const Neighbour* match = match_of(seen, parent);
    if (match == nullptr) continue;
    const auto others = static_cast<double>(
        std::count_if(parent.neighbours.begin(), parent.neighbours.end(), [&](const Neighbour& own) {
          return has_like_share(own, seen) && std::abs(own.offset_hz - seen.offset_hz) >= parent.tolerance_hz;
        }));
    const double by_chance = 2 * parent.tolerance_hz * std::max(others / (2 * kMostOffsetHz), peaks_per_hz);
    support.log_odds -= std::log(std::min(by_chance, 1.0));
    down_to = static_cast<std::size_t>(&parent - parents.data()) + 1;
    support.offsets_hz.push_back(match->offset_hz);
    support.shares.push_back(match->share);
    support.parents_hz.push_back(parent.peak->frequency_hz);
  }
  // Less the ways to choose which of the parents have one, down to the faintest that has.
  for (std::size_t n = 0; n < support.shares.size(); ++n)
    support.log_odds -= std::log(static_cast<double>(down_to - n) / static_cast<double>(n + 1));
  return support;
}

double scatter_about_median(std::vector<double> values) {
  const double centre = median(values);
  for (double& value : values) value -= centre;
  return root_mean_square(values);
}

// Two ions keep their distance in daltons, which in hertz goes with the square of the frequency.
bool keeps_its_distance_in_hz(const Support& support) {
  constexpr double kLeastAdvantage = 1.5;
  const double usual_hz = median(support.parents_hz);
  std::vector<double> as_mass = support.offsets_hz;
  for (std::size_t n = 0; n < as_mass.size(); ++n) as_mass[n] *= square(usual_hz / support.parents_hz[n]);
  return kLeastAdvantage * scatter_about_median(support.offsets_hz) < scatter_about_median(as_mass);
}

bool is_a_rule(const Support& support, bool has_offset) {
  if (!has_offset) return support.log_odds > kLeastLogOdds;
  return support.log_odds > kLeastLogOddsOfOffset && keeps_its_distance_in_hz(support);
}

void add_rules_of(SatelliteRule kind, const std::vector<SpectralPeak>& peaks, PeakSource source,
                  const BandPlan& band, std::vector<SatelliteRule>& rules) {
  const std::vector<Parent> parents = tallest_parents(peaks, kind, source, band);
  const double peaks_per_hz = static_cast<double>(peaks.size()) / (band.high_hz - band.low_hz);
  const std::size_t first_own = rules.size();
  for (std::size_t p = 0; p < parents.size(); ++p) {
    for (Neighbour seen : parents[p].neighbours) {
      const bool has_offset = std::abs(seen.offset_hz) >= parents[p].tolerance_hz;
      if (has_offset ? p >= kSeedParents || seen.share > kMostOffsetShare : kind.order == 1) continue;
      if (kind.order == 1 && std::abs(seen.offset_hz) * band.duration_s() < kLeastSidebandBins) continue;
      if (!has_offset) seen.offset_hz = 0;
      const auto is_known = [&](const SatelliteRule& rule) {
        return std::abs(rule.offset_hz - seen.offset_hz) < 2 * parents[p].tolerance_hz;
      };
      if (std::any_of(rules.begin() + static_cast<std::ptrdiff_t>(first_own), rules.end(), is_known))
        continue;
      const std::span<const Parent> able = parents_able_to_show(seen, parents);
      if (!recurs(seen, able, has_offset, source)) continue;
      const Support support = support_for(seen, able, peaks_per_hz);
      if (!is_a_rule(support, has_offset)) continue;
      kind.offset_hz = median(support.offsets_hz);
      kind.share = median(support.shares);
      rules.push_back(kind);
    }
  }
}

// The share of the parent's height that a peak at this place has, or 0.
double share_at(const std::vector<SpectralPeak>& peaks, const SpectralPeak& parent, double trapping,
                const BandPlan& band) {
  const double hz = parent.frequency_hz + trapping * std::sqrt(parent.frequency_hz);
  const double reach_hz = tolerance_hz(parent, 1, PeakSource::kMagnitude, band);
  const std::span<const SpectralPeak> near = peaks_between(peaks, hz - reach_hz, hz + reach_hz);
  return near.empty() ? 0 : near.front().height / parent.height;
}

// Trapping sidebands lie kilohertz from their ion, among its neighbours, and as far above it as below.
// Isotopologues and homologues keep their distance in daltons instead, and so do not follow from one parent
// to the next.
void add_trapping_rules(const std::vector<SpectralPeak>& peaks, const BandPlan& band,
                        std::vector<SatelliteRule>& rules) {
  constexpr std::size_t kParents = 12;
  constexpr std::size_t kLeastShown =
      12;  // of their 24 sidebands, of which some lie outside the band or under an ion
  constexpr double kFarthestHz = 4e4;
  const std::vector<std::size_t> tallest = order_by(
      peaks, [](const SpectralPeak& peak) { return -peak.height; }, kParents);
  for (std::size_t p = 0; p < std::min(kSeedParents, tallest.size()); ++p) {
    const SpectralPeak& seed = peaks[tallest[p]];
    const std::span<const SpectralPeak> above =
        peaks_between(peaks, seed.frequency_hz + kMostOffsetHz, seed.frequency_hz + kFarthestHz);
    // The mirror image runs downward, so one pass finds the peaks that have one.
    auto below = peaks.rbegin() + static_cast<std::ptrdiff_t>(peaks.size() - tallest[p] - 1);
    const double reach_hz = 2 * tolerance_hz(seed, 1, PeakSource::kMagnitude, band);
    for (const SpectralPeak& seen : above) {
      const double mirror_hz = 2 * seed.frequency_hz - seen.frequency_hz;
      while (below != peaks.rend() && below->frequency_hz > mirror_hz + reach_hz) ++below;
      if (below == peaks.rend()) break;
      const double share = seen.height / seed.height;
      if (below->frequency_hz < mirror_hz - reach_hz || share > kMostOffsetShare) continue;
      const double trapping = (seen.frequency_hz - below->frequency_hz) / (2 * std::sqrt(seed.frequency_hz));
      std::vector<double> shares;
      for (std::size_t n = 0; n < 2 * tallest.size(); ++n) {
        const double own = share_at(peaks, peaks[tallest[n / 2]], n % 2 == 0 ? trapping : -trapping, band);
        if (own <= kShareFactor * share && kShareFactor * own >= share) shares.push_back(own);
      }
      if (shares.size() < kLeastShown) continue;
      for (const double side : {-1, 1})
        rules.push_back({.share = median(shares), .trapping = side * trapping});
      return;
    }
  }
}

}  // namespace

std::vector<SatelliteRule> find_satellite_rules(const std::vector<SpectralPeak>& peaks, PeakSource source,
                                                const BandPlan& band) {
  std::vector<SatelliteRule> rules;
  // Displaced peaks cannot show whether a sideband keeps its distance.
  if (source == PeakSource::kMagnitude) add_rules_of({}, peaks, source, band, rules);
  if (source == PeakSource::kMagnitude) add_trapping_rules(peaks, band, rules);
  // Multiples of the cyclotron frequency, of which the detected one may be the second.
  for (int multiple = 1; multiple <= kHighestOrder * band.detected_multiple; ++multiple) {
    if (multiple == band.detected_multiple) continue;
    for (const bool is_aliased : {false, true})
      add_rules_of({static_cast<double>(multiple) / band.detected_multiple, is_aliased}, peaks, source, band,
                   rules);
  }
  return rules;
}

SatelliteFlags flag_satellites(const std::vector<SpectralPeak>& peaks, PeakSource source,
                               const std::vector<SatelliteRule>& rules, const BandPlan& band) {
  // What noise adds to a peak, and what a satellite must have to become one with it.
  constexpr double kNoiseSigmas = 2;
  SatelliteFlags result{std::vector<std::uint16_t>(peaks.size()), std::vector<bool>(peaks.size())};
  for (const SatelliteRule& rule : rules) {
    for (const SpectralPeak& parent : peaks) {
      const std::optional<Image> image = image_of(parent, rule, band);
      if (!image || rule.share * parent.sn() < 1) continue;
      const double height = rule.share * parent.height;
      const double reach_hz = tolerance_hz(parent, rule.order, source, band);
      std::optional<std::size_t> tallest;
      for (const SpectralPeak& peak : peaks_between(peaks, image->hz - reach_hz, image->hz + reach_hz)) {
        if (height < kNoiseSigmas * peak.noise ||
            peak.height > kShareFactor * height + kNoiseSigmas * peak.noise)
          continue;
        const auto i = static_cast<std::size_t>(&peak - peaks.data());
        if (tallest) result.is_trace[peak.height > peaks[*tallest].height ? *tallest : i] = true;
        if (!tallest || peak.height > peaks[*tallest].height) tallest = i;
      }
      if (tallest) result.flags[*tallest] = rule.flag();
    }
  }
  return result;
}

}  // namespace icrx
