#include "host/signal/artefacts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "host/numerics/statistics.hpp"
#include "host/peak.hpp"
#include "host/signal/phase_fit.hpp"
#include "host/signal/probes.hpp"

namespace icrx {
namespace {

using Probes = std::vector<SpectralPeak>;

constexpr int kMaxHarmonic = 5;
constexpr double kMaxHarmonicShare = 0.5;

Probes::const_iterator first_at_or_above(const Probes& probes, double hz) {
  return std::partition_point(probes.begin(), probes.end(),
                              [&](const SpectralPeak& probe) { return probe.frequency_hz < hz; });
}

// The weaker probe at `order` times the parent's frequency plus `shift_bins`.
std::optional<std::size_t> overtone_of(const Probes& probes, const SpectralPeak& parent, int order,
                                       double shift_bins, double duration_s) {
  const double hz = order * parent.frequency_hz + shift_bins / duration_s;
  const double reach_hz = (0.4 + order * (0.03 + 2 / parent.sn())) / duration_s;
  const auto found = first_at_or_above(probes, hz - reach_hz);
  if (found == probes.end() || found->frequency_hz > hz + reach_hz) return std::nullopt;
  if (found->height > kMaxHarmonicShare * parent.height) return std::nullopt;
  return static_cast<std::size_t>(found - probes.begin());
}

// The usual height of this overtone relative to its parent, or 0 if chance explains the matches.
double overtone_share(const Probes& probes, const Probes& tallest, int order, double duration_s) {
  constexpr int kDecoys = 24;
  std::vector<double> shares;
  double by_chance = 0;
  for (const SpectralPeak& parent : tallest) {
    if (const auto match = overtone_of(probes, parent, order, 0, duration_s)) {
      shares.push_back(probes[*match].height / parent.height);
    }
    for (int decoy = 1; decoy <= kDecoys; ++decoy) {
      const double shift_bins = (decoy % 2 == 0 ? 1.7 : -1.7) * (decoy + 1);
      by_chance += overtone_of(probes, parent, order, shift_bins, duration_s) ? 1.0 / kDecoys : 0;
    }
  }
  const auto matches = static_cast<double>(shares.size());
  const bool as_a_rule =
      by_chance == 0 || matches >= std::max(3 * by_chance, by_chance + 4 * std::sqrt(by_chance) + 2);
  return as_a_rule ? median(shares) : 0;
}

bool stands_alone(const Probes& probes, std::size_t i, double duration_s) {
  const auto disturbs = [&](std::size_t j) {
    return std::abs(probes[j].frequency_hz - probes[i].frequency_hz) * duration_s < 4 &&
           probes[j].height > 0.1F * probes[i].height;
  };
  return !(i > 0 && disturbs(i - 1)) && !(i + 1 < probes.size() && disturbs(i + 1));
}

// How many other probes lie within a hundred bins; unresolved neighbours are likely among many.
std::ptrdiff_t company_of(const Probes& probes, const SpectralPeak& probe, double duration_s) {
  const double reach_hz = 100 / duration_s;
  return first_at_or_above(probes, probe.frequency_hz + reach_hz) -
         first_at_or_above(probes, probe.frequency_hz - reach_hz) - 1;
}

}  // namespace

std::vector<std::uint8_t> flag_harmonics(const Probes& probes, double duration_s) {
  std::vector<std::uint8_t> flags(probes.size());
  for (int order = 2; order <= kMaxHarmonic && !probes.empty(); ++order) {
    const Probes parents(probes.begin(), first_at_or_above(probes, (probes.back().frequency_hz + 1) / order));
    const auto tallest = greatest(parents, 30, [](const SpectralPeak& probe) { return probe.height; });
    const double share = overtone_share(probes, tallest, order, duration_s);
    if (share == 0) continue;
    for (const SpectralPeak& parent : parents) {
      const auto match = overtone_of(probes, parent, order, 0, duration_s);
      if (match && probes[*match].height < 2.5 * share * parent.height) flags[*match] = kHarmonic;
    }
  }
  return flags;
}

void flag_pick_up(const Probes& probes, const Phasing& phasing, double duration_s,
                  std::vector<std::uint8_t>& flags) {
  const TypicalLine ions = typical_line(probes);
  if (probes.size() < 8 || ions.mean_time > 0.495) return;
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const SpectralPeak& probe = probes[i];
    const double time_noise = std::hypot(0.001, 0.17 / probe.sn());
    const bool undamped = std::abs(probe.mean_time - 0.5) < 3 * time_noise;
    const bool hann_wide = std::abs(probe.fwhm_hz * duration_s / 2 - 1) < 0.02 + 2.5 / probe.sn();
    if (flags[i] != 0 || !undamped || !hann_wide || !stands_alone(probes, i, duration_s)) continue;

    // A blend of two ions can also seem undamped, so it takes a wrong phase or a lonely place as well.
    const double unlike_ions = (probe.mean_time - ions.mean_time) / time_noise;
    const double phase_limit = std::max(0.1, 4 * std::hypot(phasing.scatter_turns, phase_noise_turns(probe)));
    const bool out_of_phase =
        phasing.function && std::abs(phase_residual_turns(probe, *phasing.function)) > phase_limit;
    const bool lonely = company_of(probes, probe, duration_s) <= 1 &&
                        probe.mean_time - ions.mean_time > 3 * ions.mean_time_scatter;
    if ((out_of_phase && unlike_ions > 2) || (lonely && unlike_ions > 5)) flags[i] = kPickUp;
  }
}

}  // namespace icrx
