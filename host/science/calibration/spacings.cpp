#include "host/science/calibration/spacings.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/base/numerics/least_squares.hpp"
#include "host/base/text.hpp"
#include "host/science/chemistry/formula.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Each is tried only if those before show nothing, since in oil C6H2 would pass for C2H6OSi, and in organic
// matter H2O3 for CF2.
constexpr std::array kRepeatUnits{"CH2 O H2O CO C2H4 C2H4O", "CF2", "C2H6OSi"};
constexpr double kStretchDa = 32;
constexpr std::size_t kPeaksPerStretch = 128;
constexpr std::size_t kPairsForLine = 3000;
constexpr double kTruePairShare = 0.5;
constexpr double kLeastSpacingLogOdds = 12;
// Among fewer true pairs, chance ones can line up.
constexpr double kLeastLogOddsForSteepLine = 100;
constexpr double kLeastSpanForSteepLine = 0.3;  // of the middle m/z
// How far the spacings of real lists strayed from a straight line, from stretch to stretch.
constexpr double kSpacingWalkPpm = 1.5;
constexpr double kReachInBiases = 6;
constexpr double kFarthestReachPpm = 50;

using Pair = Spacings::Pair;
using Line = Spacings::Line;

std::vector<Pair> pairs_of(std::span<const Peak> peaks, std::span<const double> units_da) {
  std::vector<const Peak*> tall;
  for (auto first = peaks.begin(); first != peaks.end();) {
    const auto end = std::partition_point(first, peaks.end(),
                                          [&](const Peak& peak) { return peak.mz < first->mz + kStretchDa; });
    for (const std::size_t n : tallest_positions({first, end}, kPeaksPerStretch)) tall.push_back(&*first + n);
    first = end;
  }
  std::vector<Pair> pairs;
  for (const double unit_da : units_da) {
    const double reach_da = ppm_to_da(kFarthestExcessPpm, unit_da);
    auto next = tall.begin();
    for (const Peak* low : tall) {
      while (next != tall.end() && (*next)->mz < low->mz + unit_da - reach_da) ++next;
      for (auto high = next; high != tall.end() && (*high)->mz < low->mz + unit_da + reach_da; ++high) {
        const double mz = low->mz + unit_da / 2;
        pairs.push_back({mz, ppm_above((*high)->mz - low->mz, unit_da),
                         in_quadrature(low->sigma_ppm, (*high)->sigma_ppm) * mz / unit_da});
      }
    }
  }
  return pairs;
}

std::vector<Pair> pairs_by_mz(std::span<const SegmentPeaks> segments, std::string_view units) {
  const std::vector<double> units_da = values_of(
      split_words(units, " "), [](std::string_view unit) { return mass_da(parse_composition(unit)); });
  std::vector<std::vector<Pair>> by_segment(segments.size());
  for_each_in_parallel(segments.size(),
                       [&](std::size_t s) { by_segment[s] = pairs_of(segments[s].peaks, units_da); });
  std::vector<Pair> pairs;
  for (const std::vector<Pair>& own : by_segment) pairs.insert(pairs.end(), own.begin(), own.end());
  sort_by_key(pairs, [](const Pair& pair) { return pair.mz; });
  return pairs;
}

// That the pair is a repeat unit and this far from the expected excess, against chance.
double odds_of_unit(double miss_ppm, double sigma_ppm) {
  constexpr double kNegligibleSigmas = 6;
  if (std::abs(miss_ppm) > kNegligibleSigmas * sigma_ppm) return 0;
  return kTruePairShare / (1 - kTruePairShare) * 2 * kFarthestExcessPpm *
         std::exp(-square(miss_ppm / sigma_ppm) / 2) / (sigma_ppm * std::sqrt(2 * std::numbers::pi));
}

double unit_probability(double miss_ppm, double sigma_ppm) {
  const double odds = odds_of_unit(miss_ppm, sigma_ppm);
  return odds / (1 + odds);
}

double commonest_excess_ppm(std::span<const Pair> pairs, double width_ppm) {
  std::vector<double> excesses = values_of(pairs, [](const Pair& pair) { return pair.excess_ppm; });
  std::sort(excesses.begin(), excesses.end());
  const std::span<const double> run = densest_run(excesses, width_ppm);
  return run[run.size() / 2];
}

struct LineFit {
  Line line;
  double scatter = 1;
  double log_odds = 0;
};

// Expectation-maximisation, with errors that are widened at first so that it can find a steep line.
LineFit fit_line(std::span<const Pair> all) {
  std::vector<Pair> pairs;
  for (std::size_t n = 0; n < all.size(); n += all.size() / kPairsForLine + 1) pairs.push_back(all[n]);
  constexpr std::array<double, 7> kWideningsPpm{20, 12, 8, 4, 2, kSpacingWalkPpm, kSpacingWalkPpm};
  constexpr double kLeastScatter = 0.4;
  constexpr double kMostScatter = 3;
  constexpr double kScatterPseudoCount = 10;
  LineFit fit{{pairs[pairs.size() / 2].mz, commonest_excess_ppm(pairs, 2 * kWideningsPpm.front())}};
  Line& line = fit.line;
  for (const double widening_ppm : kWideningsPpm) {
    LeastSquares squares{2};
    squares.add({{0, 1}}, line.ppm, kFarthestExcessPpm);
    squares.add({{1, line.mz}}, 0, kFarthestExcessPpm / 2);
    double units = kScatterPseudoCount;
    double misfit = kScatterPseudoCount;
    fit.log_odds = 0;
    for (const Pair& pair : pairs) {
      const double sigma_ppm = in_quadrature(fit.scatter * pair.sigma_ppm, widening_ppm);
      const double miss_ppm = pair.excess_ppm - line.at(pair.mz);
      const double odds = odds_of_unit(miss_ppm, sigma_ppm);
      const double probability = odds / (1 + odds);
      // A list may hold any number of chance pairs beside its series, so they count little against it.
      fit.log_odds += std::log(0.9 + 0.1 * odds);
      if (probability == 0) continue;
      squares.add({{0, 1}, {1, pair.mz - line.mz}}, pair.excess_ppm, sigma_ppm / std::sqrt(probability));
      units += probability;
      misfit += probability * square(miss_ppm / sigma_ppm);
    }
    const std::vector<double> solution = squares.solve();
    line = {line.mz, solution[0], solution[1]};
    if (widening_ppm <= kWideningsPpm[3])
      fit.scatter = std::clamp(fit.scatter * std::sqrt(misfit / units), kLeastScatter, kMostScatter);
  }
  return fit;
}

}  // namespace

Spacings::Spacings(std::span<const SegmentPeaks> segments) {
  LineFit fit;
  for (const char* units : kRepeatUnits) {
    pairs_ = pairs_by_mz(segments, units);
    if (!pairs_.empty()) fit = fit_line(pairs_);
    if (fit.log_odds >= kLeastSpacingLogOdds) break;
  }
  if (fit.log_odds < kLeastSpacingLogOdds) return;
  found_ = fit.line;
  scatter_ = fit.scatter;
  // Unresolved neighbours pull the members of a class alike, so this share of a good pair's error does not
  // average out. Tuned.
  constexpr double kSystematicShare = 0.8;
  bias_ppm_ = kSystematicShare * quantile(values_of(pairs_, std::mem_fn(&Pair::sigma_ppm)), 0.25);
  const double span_da = pairs_[pairs_.size() - 1 - pairs_.size() / 20].mz - pairs_[pairs_.size() / 20].mz;
  applied_ = physical_line(fit.log_odds >= kLeastLogOddsForSteepLine &&
                           span_da >= kLeastSpanForSteepLine * found_.mz);
  // An error of a + b m stretches the spacings by a + 2 b m.
  const double rise_ppm = applied_.ppm_per_da * applied_.mz / 2;
  scale_.emplace(applied_.ppm - rise_ppm, rise_ppm, applied_.mz);
}

double Spacings::reach_ppm() const { return std::min(kReachInBiases * bias_ppm_, kFarthestReachPpm); }

bool Spacings::is_too_coarse() const {
  const double doubt_ppm = kReachInBiases * bias_ppm_;
  return scale_ && doubt_ppm > kFarthestReachPpm &&
         std::abs(scale_->shift_ppm(scale_->range().centre())) < doubt_ppm;
}

PpmEstimate Spacings::measure(const MzRange& range) const {
  constexpr std::array<double, 3> kWideningsPpm{3 * kSpacingWalkPpm, kSpacingWalkPpm, kSpacingWalkPpm};
  const auto first = std::partition_point(pairs_.begin(), pairs_.end(),
                                          [&](const Pair& pair) { return pair.mz < range.low; });
  const auto end =
      std::partition_point(first, pairs_.end(), [&](const Pair& pair) { return pair.mz < range.high; });
  PpmEstimate above_line;
  for (const double widening_ppm : kWideningsPpm) {
    double weights = 0;
    double sum = 0;
    for (const Pair& pair : std::span{first, end}) {
      const double sigma_ppm = in_quadrature(scatter_ * pair.sigma_ppm, widening_ppm);
      const double miss_ppm = pair.excess_ppm - found_.at(pair.mz);
      const double weight = unit_probability(miss_ppm - above_line.ppm, sigma_ppm) / square(sigma_ppm);
      weights += weight;
      sum += weight * miss_ppm;
    }
    if (weights < 1 / square(kFarthestExcessPpm)) return {};
    above_line = {sum / weights, 1 / std::sqrt(weights)};
  }
  return {found_.at(range.centre()) + above_line.ppm, above_line.sigma_ppm};
}

// A narrow list cannot show a slope, and a bend must not pass for one, since it would be extrapolated to m/z
// 0.
Spacings::Line Spacings::physical_line(bool may_be_steep) const {
  constexpr double kUsualRisePpm = 4;  // of the spacings, over a doubling of m/z
  constexpr double kClearGain = 50;    // in chi squared
  const double walk_ppm = in_quadrature(kSpacingWalkPpm, bias_ppm_);
  std::vector<std::pair<double, PpmEstimate>> stretches;
  for (auto pair = pairs_.begin(); pair != pairs_.end();) {
    const MzRange range{pair->mz, std::min(pair->mz + kStretchDa / 2, pairs_.back().mz + 1e-6)};
    if (const PpmEstimate own = measure(range); std::isfinite(own.sigma_ppm))
      stretches.push_back({range.centre(), {own.ppm, in_quadrature(own.sigma_ppm, walk_ppm)}});
    while (pair != pairs_.end() && pair->mz < range.high) ++pair;
  }
  const auto fit_with = [&](double rise_sigma_ppm) {
    LeastSquares squares{2};
    squares.add({{0, 1}}, found_.ppm, kFarthestExcessPpm);
    squares.add({{1, found_.mz}}, 0, rise_sigma_ppm);
    for (const auto& [mz, own] : stretches)
      squares.add({{0, 1}, {1, mz - found_.mz}}, own.ppm, own.sigma_ppm);
    const std::vector<double> solution = squares.solve();
    const Line line{found_.mz, solution[0], solution[1]};
    double misfit = square(line.ppm_per_da * line.mz / rise_sigma_ppm);
    for (const auto& [mz, own] : stretches) misfit += square((own.ppm - line.at(mz)) / own.sigma_ppm);
    return std::pair{line, misfit};
  };
  const auto [usual, usual_misfit] = fit_with(kUsualRisePpm);
  const auto [steep, steep_misfit] = fit_with(kFarthestExcessPpm);
  Line line = may_be_steep && steep_misfit < usual_misfit - kClearGain ? steep : usual;
  // Few pairs move the scale only as far as they must. Those of one isotope pattern err alike.
  constexpr double kDoubtSigmas = 3;
  double precision = 1 / square(kFarthestExcessPpm);
  for (const auto& [mz, own] : stretches)
    precision += 1 / std::max(square(own.sigma_ppm) - square(walk_ppm), 1e-6);
  line.ppm -= std::clamp(line.ppm, -kDoubtSigmas / std::sqrt(precision), kDoubtSigmas / std::sqrt(precision));
  return line;
}

PpmEstimate Spacings::excess_within(const MzRange& range) const {
  if (!scale_) return {};
  const PpmEstimate own = measure(range);
  return {std::isfinite(own.sigma_ppm) ? own.ppm - applied_.at(range.centre()) : 0,
          in_quadrature(own.sigma_ppm, bias_ppm_)};
}

}  // namespace icrx
