#include "host/calibration/offset_vote.hpp"

#include <tbb/parallel_for_each.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/chemistry/isotope_evidence.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

constexpr double kZoneWidthDa = 32;
constexpr std::size_t kVotersPerZone = 120;
// The share of voters assumed to be none of their choices.
constexpr double kStrayShare = 0.25;

void count_votes(Zone& zone) {
  // Each factor is between 1/4 and about 100, so the product of all stays within a double.
  static_assert(kVotersPerZone <= 140);
  std::vector<double> odds(OffsetGrid::kCount, 1);
  std::vector<double> support(OffsetGrid::kCount);
  for (const Voter& voter : zone.voters) {
    std::fill(support.begin(), support.end(), 0);
    const auto position = [](double ppm) {
      const double steps = std::ceil((ppm + OffsetGrid::kReachPpm) / OffsetGrid::kStepPpm);
      return static_cast<std::size_t>(std::clamp(steps, 0.0, double{OffsetGrid::kCount}));
    };
    for (const Voter::Choice& choice : voter.choices) {
      const std::size_t end = position(choice.error_ppm + 4 * voter.sigma_ppm);
      for (std::size_t i = position(choice.error_ppm - 4 * voter.sigma_ppm); i < end; ++i) {
        support[i] += Voter::support(choice, OffsetGrid::ppm(i), voter.sigma_ppm);
      }
    }
    for (std::size_t i = 0; i < support.size(); ++i) odds[i] *= kStrayShare + (1 - kStrayShare) * support[i];
  }
  zone.log_odds = values_of(odds, [](double product) { return std::log(product); });
}

void normalise(Voter& voter) {
  double total = 0;
  for (const Voter::Choice& choice : voter.choices) total += choice.weight;
  for (Voter::Choice& choice : voter.choices) choice.weight /= total;
  std::erase_if(voter.choices, [](const Voter::Choice& choice) { return !(choice.weight > 1e-4); });
}

Voter make_voter(const Peak& peak, std::size_t subject, std::span<const Candidate> candidates,
                 const FormulaIndex& index, const IsotopeEvidence& isotopes) {
  // The floor allows for the error's own change across a zone.
  Voter voter{peak, std::hypot(0.1, peak.sigma_ppm), {}};
  for (const Candidate& candidate : candidates) {
    const Series& series = index.series(candidate);
    const Family& family = index.family(series);
    const double weight = std::exp(-family.complexity) * index.plausibility(series, candidate.carbon) *
                          isotopes.likelihood_ratio(subject, candidate);
    voter.choices.push_back({candidate.error_ppm, weight, static_cast<std::size_t>(series.family)});
  }
  normalise(voter);

  return voter;
}

std::vector<Peak> tallest_series_members(std::span<const Peak> zone, std::span<const Peak> peaks) {
  const std::vector<Peak> tall = tallest_in_order(zone, 3 * kVotersPerZone);
  const std::vector<bool> in_series = series_members(tall, peaks);
  std::vector<Peak> members;
  for (std::size_t i = 0; i < tall.size(); ++i) {
    if (in_series[i]) members.push_back(tall[i]);
  }
  return tallest_in_order(members, kVotersPerZone);
}

std::vector<Peak> tallest_within(std::span<const Peak> peaks, const MzRange& range, std::size_t count) {
  std::vector<Peak> inside;
  std::copy_if(peaks.begin(), peaks.end(), std::back_inserter(inside),
               [&](const Peak& peak) { return peak.is_ion() && range.contains(peak.mz); });
  return greatest(inside, count, [](const Peak& peak) { return peak.sn; });
}

// The fullest run of sorted values no wider than `width`, as [first, end).
std::pair<std::size_t, std::size_t> fullest_run(const std::vector<double>& sorted, double width) {
  std::pair<std::size_t, std::size_t> best{0, 0};
  for (std::size_t first = 0, end = 0; first < sorted.size(); ++first) {
    while (end < sorted.size() && sorted[end] - sorted[first] <= width) ++end;
    if (end - first > best.second - best.first) best = {first, end};
  }
  return best;
}

}  // namespace

double Voter::support(const Choice& choice, double offset_ppm, double sigma_ppm) {
  const double density = std::exp(-square((choice.error_ppm - offset_ppm) / sigma_ppm) / 2) /
                         (sigma_ppm * std::sqrt(2 * std::numbers::pi));
  return choice.weight * density * 2 * OffsetGrid::kReachPpm;
}

std::vector<Zone> vote_in_zones(std::span<const Peak> peaks, const FormulaIndex& index,
                                FormulaSearcher& searcher) {
  if (peaks.empty() || index.entries().empty()) return {};
  const float miss_rate = isotopologue_miss_rate(peaks);
  const int charge = index.space().ions.front().charge;
  // Stray peaks far outside a segment must not decide where its zones lie.
  const std::vector<Peak> landmarks = tallest_in_order(peaks, peaks.size() / 2 + 8);
  if (landmarks.empty()) return {};
  const MzRange range{landmarks.front().mz, landmarks.back().mz + 1e-6};
  const double zone_count = std::max(std::round(range.width() / kZoneWidthDa), 1.0);
  const auto zone_of = [&](const Peak& peak) {
    return std::floor((peak.mz - range.low) / range.width() * zone_count);
  };

  std::vector<Zone> zones;
  for (auto first = peaks.begin(); first != peaks.end();) {
    const double own = zone_of(*first);
    const auto end =
        std::partition_point(first, peaks.end(), [&](const Peak& peak) { return zone_of(peak) == own; });
    const bool is_fringe =
        (own < 0 && range.low - first->mz < 8) || (own >= zone_count && end[-1].mz - range.high < 8);
    const std::vector<Peak> voters =
        is_fringe ? std::vector<Peak>{} : tallest_series_members({first, end}, peaks);
    first = end;
    if (voters.empty()) continue;

    std::vector<MassQuery> queries;
    queries.reserve(voters.size());
    for (const Peak& peak : voters)
      queries.push_back({charge * peak.mz, std::min(charge * peak.mz * 1e-6 * OffsetGrid::kReachPpm, 0.1)});
    const CandidateTable table = searcher.search(queries);
    const IsotopeEvidence isotopes{voters, peaks, index, miss_rate};
    Zone& zone = zones.emplace_back();
    zone.centre_mz = voters[voters.size() / 2].mz;
    for (std::size_t n = 0; n < voters.size(); ++n)
      zone.voters.push_back(make_voter(voters[n], n, table.of(n), index, isotopes));
    count_votes(zone);
  }
  return zones;
}

std::optional<double> shared_offset_ppm(std::span<const Peak> first, std::span<const Peak> second) {
  if (first.empty() || second.empty()) return std::nullopt;
  const MzRange shared =
      MzRange{first.front().mz, first.back().mz}.overlap({second.front().mz, second.back().mz});
  const std::vector<Peak> from = tallest_within(first, shared, 300);
  const std::vector<Peak> to = tallest_within(second, shared, 300);
  std::vector<double> offsets;
  for (const Peak& a : from) {
    for (const Peak& b : to) {
      if (std::abs(b.mz - a.mz) < 2e-6 * OffsetGrid::kReachPpm * a.mz)
        offsets.push_back(1e6 * (b.mz / a.mz - 1));
    }
  }
  std::sort(offsets.begin(), offsets.end());
  const double width_ppm = 6 * median(values_of(from, [](const Peak& peak) { return peak.sigma_ppm; }));
  const auto [begin, end] = fullest_run(offsets, width_ppm);
  if (end - begin < 5) return std::nullopt;
  const double offset_ppm = offsets[(begin + end) / 2];
  std::erase_if(offsets, [&](double other) { return std::abs(other - offset_ppm) < width_ppm; });
  const auto [rival_begin, rival_end] = fullest_run(offsets, width_ppm);
  if (2 * (end - begin) < 3 * (rival_end - rival_begin)) return std::nullopt;
  return offset_ppm;
}

std::vector<std::size_t> likeliest_offsets(const std::vector<Zone>& zones) {
  // Members of one series are wrong together, so their votes are far from independent.
  constexpr double kVoteWeight = 0.2;
  constexpr double kUsualErrorPpm = 6;
  constexpr std::size_t kCount = OffsetGrid::kCount;

  // The Viterbi algorithm.
  std::vector<double> scores(kCount);
  std::vector<std::vector<std::size_t>> came_from(zones.size(), std::vector<std::size_t>(kCount));
  std::vector<double> step_cost(2 * kCount);
  for (std::size_t z = 0; z < zones.size(); ++z) {
    for (std::size_t d = 0; d < step_cost.size() && z > 0; ++d) {
      const double step_ppm = OffsetGrid::ppm(d) - OffsetGrid::ppm(kCount);
      step_cost[d] = square((step_ppm - zones[z].step_ppm) / zones[z].step_sigma_ppm) / 2;
    }
    // A step is tried from within its reach, and from the best place so far however far that is.
    const auto best =
        static_cast<std::size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
    const auto step = std::lround(zones[z].step_ppm / OffsetGrid::kStepPpm);
    const auto reach = std::lround(8 * zones[z].step_sigma_ppm / OffsetGrid::kStepPpm) + 1;
    std::vector<double> next(kCount);
    for (std::size_t to = 0; to < kCount; ++to) {
      const auto place = [&](long offset) {
        return static_cast<std::size_t>(std::clamp<long>(static_cast<long>(to) - step + offset, 0, kCount));
      };
      next[to] = scores[best] - step_cost[kCount + to - best];
      came_from[z][to] = best;
      for (std::size_t from = place(-reach); from < place(reach); ++from) {
        const double score = scores[from] - step_cost[kCount + to - from];
        if (score > next[to]) {
          next[to] = score;
          came_from[z][to] = from;
        }
      }
      next[to] += kVoteWeight * zones[z].log_odds[to] - square(OffsetGrid::ppm(to) / kUsualErrorPpm) / 2;
    }
    scores = std::move(next);
  }
  std::vector<std::size_t> path(zones.size());
  auto at = static_cast<std::size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  for (std::size_t z = zones.size(); z-- > 0; at = came_from[z][at]) path[z] = at;
  return path;
}

void favour_own_classes(std::vector<Zone>& zones, const std::vector<std::size_t>& offsets,
                        std::size_t family_count) {
  constexpr double kImaginedVoters = 3;
  std::vector<double> expected(family_count, kImaginedVoters);
  std::vector<double> found(family_count, kImaginedVoters);
  for (std::size_t z = 0; z < zones.size(); ++z) {
    for (const Voter& voter : zones[z].voters) {
      const auto supports = values_of(voter.choices, [&](const Voter::Choice& choice) {
        return Voter::support(choice, OffsetGrid::ppm(offsets[z]), voter.sigma_ppm);
      });
      const double total = std::accumulate(supports.begin(), supports.end(), kStrayShare / (1 - kStrayShare));
      for (std::size_t c = 0; c < supports.size(); ++c) {
        expected[voter.choices[c].family] += voter.choices[c].weight;
        found[voter.choices[c].family] += supports[c] / total;
      }
    }
  }
  // Repeating this step would take a class that is found more often than expected further the same way, so it
  // is taken twice at once.
  tbb::parallel_for_each(zones, [&](Zone& zone) {
    for (Voter& voter : zone.voters) {
      for (Voter::Choice& choice : voter.choices)
        choice.weight *= square(found[choice.family] / expected[choice.family]);
      normalise(voter);
    }
    count_votes(zone);
  });
}

}  // namespace icrx
