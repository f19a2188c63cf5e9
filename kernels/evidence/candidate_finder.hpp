#pragma once

#include "kernels/evidence/isotopologue_matches.hpp"

namespace icrx {

// Room to work on one scored peak. A `List` is like std::vector.
template <template <class> class List>
struct FinderLists {
  List<CandidateFormula> candidates;
  List<Isotopologue> isotopologues;
  List<PendingIsotopeMatch> pending;
  List<IsotopologueMatch> isotope_matches;
  List<Link> links;

  // Copies what was found to the set's storage.
  ICRX_HD void store(const CandidateSet& set) const {
    for (std::size_t n = 0; n < set.found_count; ++n) set.found()[n] = candidates[n];
    for (std::size_t n = 0; n < set.isotope_match_count; ++n) set.isotope_matches()[n] = isotope_matches[n];
    for (std::size_t n = 0; n < set.link_count; ++n) set.links()[n] = links[n];
  }
};

// Searches one scored peak, and keeps the candidates that its isotope peaks and the prior leave a chance.
template <class Lists>
class CandidateFinder {
  // A candidate is kept if its odds against an average peak reach this. A series of neighbours can raise them
  // about a thousandfold, and so can the isotopologues of a tall peak.
  static constexpr float kLeastOdds = 1e-3F;
  static constexpr float kLeastOddsOfTallPeak = 1e-5F;
  static constexpr float kTallPeakSn = 50;
  static constexpr float kLeastShareOfBest = 1e-4F;
  static constexpr std::size_t kMostExamined = 48;
  static constexpr std::size_t kMostKept = 16;
  static constexpr float kOddsOfKnownIon = 1e6;
  static constexpr int kMostLeadingCarbon13 = 3;
  static_assert(kMostLeadingCarbon13 < kFarthestIsotopeMatchDa, "stripes must share no ion");
  static constexpr float kLeastSnForHighCharge = 10;

 public:
  ICRX_HD CandidateFinder(const EvidenceTables& tables, ScoredPeak scored, Lists& lists)
      : from_(tables), lists_(lists), set_{scored}, i_(scored.peak) {}

  // The set has no storage yet. What is to go there is in the lists.
  ICRX_HD CandidateSet find() {
    auto& all = lists_.candidates;
    all.clear();
    lists_.isotope_matches.clear();
    lists_.links.clear();
    search();
    drop_far_below_best();
    IsotopologueMatcher<Lists> isotope_matches{from_, i_, lists_};
    for (std::size_t n = 0; n < all.size(); ++n) {
      CandidateFormula h = all[n];
      h.weight *= isotope_matches.examine(h) ? h.isotope_odds : 0;
      all[n] = h;
    }
    drop_far_below_best();
    keep_likeliest();
    add_unknown_ions(isotope_matches);
    for (std::size_t n = 0; n < all.size(); ++n) commit(all[n]);
    set_.found_count = set_.live_count = static_cast<std::uint8_t>(all.size());
    set_.isotope_match_count = static_cast<std::uint32_t>(lists_.isotope_matches.size());
    set_.link_count = static_cast<std::uint32_t>(lists_.links.size());
    return set_;
  }

 private:
  // As a monoisotopic ion of each charge, and then as a singly charged one with 1, 2 or 3 atoms of 13C.
  ICRX_HD void search() {
    const double mz = shifted_by_ppm(from_.peaks.mz(i_), set_.scored.offset_ppm);
    const double tolerance_ppm =
        greater(from_.errors[i_].tolerance_ppm(from_.spreads()), from_.least_tolerance_ppm);
    const auto charges = static_cast<int>(from_.series.size());
    const int queries = charges + (charges > 0 && from_.series[0].charge == 1 ? kMostLeadingCarbon13 : 0);
    for (int query = 0; query < queries; ++query) {
      const int carbon13 = greater(query + 1 - charges, 0);
      const double shift_da = carbon13 * from_.carbon13().shift_da;
      if (carbon13 > 0 && !(mz > 2 * shift_da && could_lead_with(carbon13))) return;
      add_matches(from_.series[static_cast<std::size_t>(carbon13 > 0 ? 0 : query)], mz - shift_da,
                  tolerance_ppm * mz / (mz - shift_da), carbon13);
    }
  }

  // An ion is taken to show first in a 13C peak only if its lighter ones are likely to be hidden.
  [[nodiscard]] ICRX_HD bool could_lead_with(int carbon13) const {
    constexpr float kLeastUnseenOfParent = 0.15F;
    constexpr double kDaPerCarbonInOil = 13;
    const IsotopeStep& step = from_.carbon13();
    const double carbon = from_.peaks.mz(i_) * (1 / kDaPerCarbonInOil);
    const float intensity = from_.peaks.intensity(i_);
    const double per_ratio = intensity / step.ratio_with(carbon, carbon13);
    for (int lighter = 0; lighter < carbon13; ++lighter) {
      const auto expected = static_cast<float>(per_ratio * step.ratio_with(carbon, lighter));
      const Observation seen = from_.peaks.look(i_, (lighter - carbon13) * step.shift_da);
      if (!(unseen_probability_of_parent(seen, expected, intensity, from_.peaks.shapes[i_].sn) >=
            kLeastUnseenOfParent))
        return false;
    }
    return true;
  }

  ICRX_HD void add_matches(const SeriesTable table, double mz, double tolerance_ppm, int carbon13) {
    constexpr double kSameIonDa = 1e-7;
    const auto charge = static_cast<int>(table.charge);
    const double peak_mz = from_.peaks.mz(i_);
    const Surroundings& around = from_.surroundings[i_];
    const auto per_peak =
        static_cast<float>(from_.background().named_ion(around) / (around.any_ion() * ppm_to_da(1, peak_mz)));
    const float least_odds = from_.peaks.shapes[i_].sn > kTallPeakSn ? kLeastOddsOfTallPeak : kLeastOdds;
    const double known_mz = from_.known_mz.empty() || carbon13 > 0 ? 0 : from_.known_mz[i_];
    const auto period_da = static_cast<float>(from_.modulus_da / charge);
    const auto error_scale = static_cast<float>(mz / peak_mz);
    const std::size_t bin = mass_bin(charge * peak_mz);
    const SeriesSearch series{table.entries.data(), static_cast<Index>(table.entries.size()),
                              from_.modulus_da, table.bin_starts.data()};
    series.match(query_for_ion(mz, tolerance_ppm, charge, from_.electron_da), [&](const Candidate& match) {
      IonId ion = table.series[static_cast<std::size_t>(match.series)];
      ion.carbon = static_cast<std::int16_t>(match.carbon);
      set_.match_count += carbon13 == 0 && from_.ion_classes[ion.class_index()].is_within_limits ? 1U : 0U;
      const float error_ppm = match.error_ppm * error_scale;
      float prior = period_da * from_.prior.of(ion, bin);
      if (known_mz > 0 &&
          std::fabs(series.mass_da(match) / charge + from_.electron_da - known_mz) < kSameIonDa)
        prior *= kOddsOfKnownIon;
      const float odds = per_peak * prior * from_.verdicts[ion.class_index()].boost *
                         from_.errors[i_].density_per_ppm(error_ppm, from_.spreads());
      if (!(odds >= least_odds)) return;
      add({.ion = ion,
           .charge = static_cast<std::uint8_t>(charge),
           .carbon13 = static_cast<std::uint8_t>(carbon13),
           .error_ppm = error_ppm,
           .prior = prior,
           .weight = odds});
    });
  }

  [[nodiscard]] ICRX_HD std::size_t least_likely() const {
    std::size_t least = 0;
    for (std::size_t n = 1; n < lists_.candidates.size(); ++n)
      least = lists_.candidates[n].weight <= lists_.candidates[least].weight ? n : least;
    return least;
  }

  // Once the list is full, it takes the place of the least likely one.
  ICRX_HD void add(const CandidateFormula& h) {
    auto& all = lists_.candidates;
    if (all.size() < kMostExamined) return all.push_back(h);
    if (h.weight <= odds_to_beat_) return;
    CandidateFormula& least = all[least_likely()];
    odds_to_beat_ = least.weight;
    if (h.weight > least.weight) least = h;
  }

  ICRX_HD void drop_far_below_best() {
    auto& all = lists_.candidates;
    double best = 0;
    for (std::size_t n = 0; n < all.size(); ++n) best = greater(all[n].weight, best);
    std::size_t kept = 0;
    for (std::size_t n = 0; n < all.size(); ++n) {
      if (!(all[n].weight > kLeastShareOfBest * best)) continue;
      if (kept != n) all[kept] = all[n];
      ++kept;
    }
    all.resize(kept);
  }

  // The likeliest first, since an unknown ion takes its places from the first formula that matches each peak.
  ICRX_HD void keep_likeliest() {
    auto& all = lists_.candidates;
    const std::size_t count = lesser(all.size(), std::size_t{kMostKept});
    for (std::size_t place = 0; place < count; ++place) {
      std::size_t best = place;
      for (std::size_t n = place + 1; n < all.size(); ++n) best = all[n].weight > all[best].weight ? n : best;
      if (best != place) std::swap(all[place], all[best]);
    }
    all.resize(count);
  }

  // An unknown ion has isotopologues too, so their mere presence is no evidence for a formula.
  ICRX_HD void add_unknown_ions(IsotopologueMatcher<Lists>& isotope_matches) {
    auto& all = lists_.candidates;
    const std::size_t formulas = all.size();
    const int most_charge = from_.peaks.shapes[i_].sn < kLeastSnForHighCharge ? 2 : kMostUnknownCharge;
    for (int charge = 1; charge <= most_charge; ++charge) {
      CandidateFormula unknown{.ion = {CandidateFormula::kUnknownIonClass},
                               .charge = static_cast<std::uint8_t>(charge)};
      if (!isotope_matches.examine_unknown(unknown)) continue;
      for (std::size_t n = 0; n < formulas; ++n) {
        if (all[n].charge == charge) isotope_matches.match_the_same_peaks(unknown, all[n]);
      }
      all.push_back(unknown);
    }
  }

  ICRX_HD std::uint32_t link_to(std::uint32_t other) {
    std::uint32_t link = 0;
    while (link < lists_.links.size() && lists_.links[link].peak != other) ++link;
    if (link == lists_.links.size()) lists_.links.push_back({other, from_.errors[other].sn_bin});
    return link;
  }

  // Of two matches on one peak, the first stands.
  ICRX_HD void commit(CandidateFormula& h) {
    // An ion whose prior is less than this gets less credit from its neighbours too, by this power.
    constexpr float kOrdinaryPrior = 0.02F;
    constexpr float kPlausibilityExponent = 0.8F;
    const std::size_t first = lists_.isotope_matches.size();
    for (std::size_t n = h.first_isotope_match; n < h.first_isotope_match + h.isotope_match_count; ++n) {
      IsotopologueMatch isotope_match = lists_.pending[n].isotope_match;
      isotope_match.link = link_to(lists_.pending[n].peak);
      bool is_repeat = false;
      for (std::size_t earlier = first; earlier < lists_.isotope_matches.size(); ++earlier)
        is_repeat |= lists_.isotope_matches[earlier].link == isotope_match.link;
      if (!is_repeat) lists_.isotope_matches.push_back(isotope_match);
    }
    h.first_isotope_match = static_cast<std::uint32_t>(first);
    h.isotope_match_count = static_cast<std::uint16_t>(lists_.isotope_matches.size() - first);
    if (!h.is_unknown() && h.prior < kOrdinaryPrior)
      h.plausibility = raised_to(h.prior / kOrdinaryPrior, kPlausibilityExponent);
  }

  const EvidenceTables& from_;
  Lists& lists_;
  CandidateSet set_;
  std::size_t i_;  // the scored peak's peak
  double odds_to_beat_ = 0;
};

}  // namespace icrx
