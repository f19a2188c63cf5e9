#include "host/assignment/hypothesis_finder.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

// A candidate is kept if its odds against an average peak reach this. A series of neighbours can raise them
// about a thousandfold, and so can the isotopologues of a tall peak.
constexpr float kLeastOdds = 1e-3F;
constexpr float kLeastOddsOfTallPeak = 1e-5F;
constexpr float kTallPeakSn = 50;
constexpr float kLeastShareOfBest = 1e-4F;
constexpr std::size_t kMostExamined = 48;
constexpr std::size_t kMostKept = 16;
constexpr float kMostIsotopeOdds = 1e20F;  // keeps their product within a float
constexpr float kOddsOfKnownIon = 1e6;

constexpr double kFaintestRatio = 1e-4;
constexpr double kUnresolvedWidths = 0.8;
constexpr double kWidestMergeDa = 0.02;
constexpr float kClaimSigmas = 4;
// Faint ion clouds decay faster than tall ones, so one of this ratio to its parent is as often missing as
// not.
constexpr float kHalfMissingRatio = 0.005F;
// An ion is taken to show first in a 13C peak only if its lighter ones are this likely to be hidden.
constexpr float kLeastUnseenOfParent = 0.15F;
// How often an isotopologue shares its parent's own error, where the width shows no blend.
constexpr float kPulledAlikeShare = 0.3F;
// An ion whose prior is less than this gets less credit from its neighbours too, by this power.
constexpr float kOrdinaryPrior = 0.02F;
constexpr float kPlausibilityExponent = 0.8F;
// The part of the first 13C peak's misfit that the others share, and the range of misfits that they do.
constexpr float kSharedExcessShare = 0.8F;
constexpr float kLeastExcess = 0.4F;
constexpr float kMostExcess = 1.15F;
constexpr int kMostLeadingCarbon13 = 3;
constexpr double kDaPerCarbonInOil = 13;

// An isotopologue that an ion of unknown formula may show.
struct UsualIsotopologue {
  std::size_t isotope;
  float share;  // of unknown ions that have the element
  float ratio;
};
constexpr std::array<UsualIsotopologue, 4> kUsualIsotopologues{{{kOxygen18, 0.5F, 0.012F},
                                                                {kSulfur34, 0.2F, 0.055F},
                                                                {kChlorine37, 0.03F, 0.4F},
                                                                {kBromine81, 0.003F, 1.0F}}};
constexpr float kUnknownCarbonScatter = 0.3F;  // of the logarithm of its carbon number
constexpr float kUnknownRatioScatter = 0.6F;
constexpr float kOtherIsotopologueShare = 0.2F;
constexpr int kMostUnknownCarbon13 = 6;
constexpr float kLeastSnForHighCharge = 10;

struct PendingClaim {
  Claim claim;
  std::uint32_t peak;
  float miss_ppm;  // from the subject's m/z plus the isotopes' mass
};

struct Draft {
  Hypothesis hypothesis;
  float odds = 0;
};

class BlockBuilder {
 public:
  BlockBuilder(const HypothesisSources& sources, HypothesisBlock& block) : from_(sources), block_(block) {}

  void build() {
    std::vector<std::size_t> first_query;
    for (const Subject& subject : block_.subjects) {
      first_query.push_back(queries_.size());
      add_queries(subject);
    }
    first_query.push_back(queries_.size());
    const IonMatches matches = from_.search.find(queries_);
    for (std::size_t n = 0; n < block_.subjects.size(); ++n) {
      i_ = block_.subjects[n].peak;
      drafts_.clear();
      pending_.clear();
      block_.match_starts.push_back(block_.match_starts.back());
      for (std::size_t q = first_query[n]; q < first_query[n + 1]; ++q) add_drafts(q, matches.of(q));
      keep_best(kMostExamined);
      for (Draft& draft : drafts_) examine_isotopologues(draft);
      keep_best(kMostKept);
      for (const Draft& draft : drafts_) commit(draft.hypothesis);
      add_unknown_ions();
      block_.starts.push_back({static_cast<std::uint32_t>(block_.hypotheses.size()),
                               static_cast<std::uint32_t>(block_.links.size())});
    }
    block_.hypotheses.shrink_to_fit();
    block_.claims.shrink_to_fit();
    block_.links.shrink_to_fit();
  }

 private:
  [[nodiscard]] const Peak& peak() const { return from_.peaks[i_]; }

  void add_queries(const Subject& subject) {
    const Peak& own = from_.peaks[subject.peak];
    const double mz = own.mz + ppm_to_da(subject.offset_ppm, own.mz);
    const double tolerance_ppm =
        std::max(from_.errors[subject.peak].tolerance_ppm(from_.spreads), from_.least_tolerance_ppm);
    for (const int charge : from_.search.charges()) {
      queries_.push_back({mz, tolerance_ppm, charge});
      leading_carbon13_.push_back(0);
    }
    const double carbon = own.mz / kDaPerCarbonInOil;
    for (int count = 1; count <= kMostLeadingCarbon13; ++count) {
      const double shift_da = count * kIsotopes[kCarbon13].shift_da;
      bool could_be_hidden = mz > 2 * shift_da;
      for (int lighter = 0; lighter < count && could_be_hidden; ++lighter) {
        const auto expected = static_cast<float>(own.intensity * carbon13_ratio(carbon, lighter) /
                                                 carbon13_ratio(carbon, count));
        const Observation seen =
            from_.peak_index.look(subject.peak, (lighter - count) * kIsotopes[kCarbon13].shift_da);
        could_be_hidden = parent_unseen(seen, expected, own) >= kLeastUnseenOfParent;
      }
      if (!could_be_hidden) break;
      queries_.push_back({mz - shift_da, tolerance_ppm * mz / (mz - shift_da), 1});
      leading_carbon13_.push_back(static_cast<std::uint8_t>(count));
    }
  }

  // A parent several times taller than this peak is not to be assumed beyond the list's end.
  static float parent_unseen(const Observation& seen, float expected, const Peak& own) {
    return std::isinf(seen.ceiling) ? square(std::min(static_cast<float>(own.intensity) / expected, 1.0F))
                                    : unseen_probability(seen, expected, own.sn, 0);
  }

  void add_drafts(std::size_t query, std::span<const IonMatch> matches) {
    const int charge = queries_[query].charge;
    const auto per_peak = static_cast<float>(from_.background.named_ion(i_) / from_.background.any_ion(i_) /
                                             ppm_to_da(1, peak().mz));
    const auto known = from_.known_mz.find(i_);
    for (const IonMatch& match : matches) {
      Hypothesis h{.ion = match.ion,
                   .charge = static_cast<std::uint8_t>(charge),
                   .carbon13 = leading_carbon13_[query]};
      if (h.carbon13 == 0 && from_.search.index().family(h.ion).is_within_limits) {
        ++block_.match_starts.back();
        if (from_.keeps_matches) block_.matches.push_back(h.ion);
      }
      h.error_ppm = static_cast<float>(match.error_ppm * queries_[query].mz / peak().mz);
      h.prior = static_cast<float>(kCH2Da / charge) * from_.prior.of(h.ion, charge * peak().mz);
      if (known != from_.known_mz.end() && h.carbon13 == 0 &&
          std::abs(from_.search.mz(h.ion) - known->second) < 1e-7)
        h.prior *= kOddsOfKnownIon;
      const float odds = per_peak * h.prior * from_.census.boost(h.ion.family_index()) *
                         from_.errors[i_].density_per_ppm(h.error_ppm, from_.spreads);
      if (odds >= (peak().sn > kTallPeakSn ? kLeastOddsOfTallPeak : kLeastOdds)) drafts_.push_back({h, odds});
    }
  }

  void keep_best(std::size_t count) {
    float best = 0;
    for (const Draft& draft : drafts_) best = std::max(best, draft.odds);
    std::erase_if(drafts_, [&](const Draft& draft) { return !(draft.odds > kLeastShareOfBest * best); });
    if (drafts_.size() > count)
      drafts_ = greatest(drafts_, count, [](const Draft& draft) { return draft.odds; });
  }

  [[nodiscard]] float miss_rate_of_list(const Isotopologue& one) const {
    return one.heavy == carbon13_atoms(1) ? from_.miss_rates.first_carbon13 : from_.miss_rates.others;
  }

  [[nodiscard]] float miss_rate(const Isotopologue& one) const {
    return std::max(miss_rate_of_list(one),
                    1 / (1 + square(static_cast<float>(one.ratio) / kHalfMissingRatio)));
  }

  // `mass_variance` and `ratio_variance` are what the subject adds to the other peak's own.
  [[nodiscard]] Claim make_claim(const Observation& seen, float expected, float mass_variance,
                                 float ratio_variance) const {
    const auto j = static_cast<std::size_t>(seen.peak);
    const float sigma_ppm = std::sqrt(square(from_.errors[j].own_ppm) + mass_variance);
    const float sigma_log =
        std::sqrt(ratio_variance + 1 / square(peak().sn) + square(seen.noise) / (seen.intensity * expected));
    return {.mass_z = seen.miss_ppm / sigma_ppm,
            .ratio_z = std::log(seen.intensity / expected) / sigma_log,
            .density = static_cast<float>(1 / (ppm_to_da(sigma_ppm, from_.peaks[j].mz) * sigma_log))};
  }

  void examine_isotopologues(Draft& draft) {
    Hypothesis& h = draft.hypothesis;
    const double mono_intensity = peak().intensity / carbon13_ratio(h.ion.carbon, h.carbon13);
    const double least_ratio = from_.peak_index.faintest_visible(i_) / mono_intensity;
    from_.patterns[h.ion.family_index()].enumerate(h.ion.carbon, from_.search.index().hydrogen(h.ion),
                                                   std::max(least_ratio, kFaintestRatio), isotopologues_);
    merge_unresolved(
        isotopologues_,
        std::min(kUnresolvedWidths * h.charge * ppm_to_da(peak().fwhm_ppm(), peak().mz), kWidestMergeDa));
    const auto own = std::find_if(isotopologues_.begin(), isotopologues_.end(), [&](const Isotopologue& one) {
      return one.heavy == carbon13_atoms(h.carbon13);
    });
    if (own == isotopologues_.end() || !std::isfinite(mono_intensity)) {
      draft.odds = 0;
      return;
    }
    h.log_abundance = static_cast<float>(std::log(peak().intensity / own->ratio));
    h.first_claim = static_cast<std::uint32_t>(pending_.size());
    // What makes one isotopologue too faint or too tall mostly does the same to the others, so the next 13C
    // peak goes first, and they are expected to follow it.
    const auto next = std::find_if(own, isotopologues_.end(), [&](const Isotopologue& one) {
      return one.heavy == carbon13_atoms(h.carbon13 + 1);
    });
    const float shared_excess = next == isotopologues_.end() ? 1 : examine(*next, *own, 1, h);
    for (auto one = isotopologues_.begin(); one != isotopologues_.end(); ++one) {
      if (one != own && one != next && std::abs(one->shift_da - own->shift_da) < kFarthestClaimDa)
        examine(*one, *own, one->shift_da < own->shift_da && h.carbon13 > 0 ? 1 : shared_excess, h);
    }
    h.claim_count = static_cast<std::uint16_t>(pending_.size() - h.first_claim);
    draft.odds *= h.isotope_odds;
  }

  // Returns the factor by which its height suggests that the others exceed theirs.
  float examine(const Isotopologue& one, const Isotopologue& own, float excess, Hypothesis& h) {
    // Of the subject's error, the part that the calibration shares with its isotopologues is expected in them
    // too.
    const NominalError& error = from_.errors[i_];
    const float own_share = square(error.own_ppm / error.total_ppm);
    const double difference_da =
        (one.shift_da - own.shift_da) / h.charge - ppm_to_da(own_share * h.error_ppm, peak().mz);
    const Observation seen = from_.peak_index.look(i_, difference_da, kClaimSigmas);
    const auto expected = excess * static_cast<float>(peak().intensity * one.ratio / own.ratio);
    // An ion whose lighter peaks show is a hypothesis of the lightest.
    const bool leads = h.carbon13 > 0 && one.shift_da < own.shift_da &&
                       one.heavy == carbon13_atoms(static_cast<int>(std::lround(one.shift_da)));
    const float unseen = leads ? parent_unseen(seen, expected, peak())
                               : unseen_probability(seen, expected, peak().sn, miss_rate(one));
    if (seen.found() && !leads) {
      Claim claim =
          make_claim(seen, expected, square(error.shared_ppm) * own_share, square(error.ratio_scatter));
      // Another ion under the subject pulls its isotopologues aside by as much.
      Observation as_pulled = seen;
      as_pulled.miss_ppm -= own_share * h.error_ppm;
      Claim pulled = make_claim(as_pulled, expected, square(error.own_ppm), square(error.ratio_scatter));
      pulled.density *= peak().blend_ppm > 0 ? 1 : kPulledAlikeShare;
      if (pulled.density * student_t5_pdf(pulled.mass_z) > claim.density * student_t5_pdf(claim.mass_z))
        claim = pulled;
      claim.density *= 1 - miss_rate_of_list(one);
      constexpr float kHopelessZ = 10;
      if (std::abs(claim.ratio_z) < kHopelessZ) {
        claim.heavy = one.heavy;
        claim.unseen = unseen;
        pending_.push_back({claim, static_cast<std::uint32_t>(seen.peak), as_pulled.miss_ppm});
        h.isotope_odds = std::min(
            h.isotope_odds * isotopologue_odds(seen, expected, peak().sn, miss_rate(one)), kMostIsotopeOdds);
        const float reliability = 1 / (1 + square(seen.noise / (expected * error.ratio_scatter)));
        // A peak that is much too tall has another ion in it.
        return std::pow(std::clamp(seen.intensity / expected, kLeastExcess, kMostExcess),
                        kSharedExcessShare * reliability);
      }
    }
    h.unseen *= unseen;
    h.isotope_odds *= unseen;
    return 1;
  }

  std::uint32_t link_to(std::uint32_t other) {
    std::uint32_t link = block_.starts.back().link;
    while (link < block_.links.size() && block_.links[link].peak != other) ++link;
    if (link == block_.links.size()) block_.links.push_back({other});
    return link;
  }

  // False, with nothing added, if the hypothesis has a claim on that peak already.
  bool add_claim(Hypothesis& h, Claim claim, std::uint32_t other) {
    claim.link = link_to(other);
    for (const Claim& earlier : block_.claims_of(h)) {
      if (earlier.link == claim.link) return false;
    }
    block_.claims.push_back(claim);
    ++h.claim_count;
    return true;
  }

  [[nodiscard]] std::span<const PendingClaim> pending_of(const Hypothesis& h) const {
    return {pending_.data() + h.first_claim, h.claim_count};
  }

  void commit(const Hypothesis& drafted) {
    Hypothesis h = drafted;
    h.first_claim = static_cast<std::uint32_t>(block_.claims.size());
    h.claim_count = 0;
    h.plausibility = std::pow(std::min(h.prior / kOrdinaryPrior, 1.0F), kPlausibilityExponent);
    for (const PendingClaim& pending : pending_of(drafted)) add_claim(h, pending.claim, pending.peak);
    block_.hypotheses.push_back(h);
  }

  // An unknown ion has isotopologues too, so their mere presence is no evidence for a formula.
  void add_unknown_ions() {
    const int most_charge = peak().sn < kLeastSnForHighCharge ? 2 : Background::kMostCharge;
    for (int charge = 1; charge <= most_charge; ++charge) {
      Hypothesis h{.ion = {Hypothesis::kUnknownFamily},
                   .charge = static_cast<std::uint8_t>(charge),
                   .first_claim = static_cast<std::uint32_t>(block_.claims.size())};
      if (charge > 1 &&
          !from_.peak_index.may_have_peak_at(peak().mz + kIsotopes[kCarbon13].shift_da / charge))
        continue;
      claim_carbon13(h);
      if (charge > 1 && h.claim_count == 0) continue;

      for (const UsualIsotopologue& usual : kUsualIsotopologues) {
        const float expected = usual.ratio * static_cast<float>(peak().intensity);
        if (expected * (1 + kUnknownRatioScatter) < from_.peak_index.detection_limit(i_)) continue;
        const Observation seen =
            from_.peak_index.look(i_, kIsotopes[usual.isotope].shift_da / charge, kClaimSigmas);
        if (seen.found()) claim_for_unknown(h, seen, expected, kUnknownRatioScatter, usual.share, 1);
      }
      for (const Draft& draft : drafts_) {
        if (draft.hypothesis.charge != charge) continue;
        for (const PendingClaim& pending : pending_of(draft.hypothesis)) {
          const auto intensity = static_cast<float>(from_.peaks[pending.peak].intensity);
          const Observation seen{static_cast<std::int32_t>(pending.peak), intensity, pending.miss_ppm};
          claim_for_unknown(h, seen, intensity, kUnknownRatioScatter, kOtherIsotopologueShare, 1);
        }
      }
      block_.hypotheses.push_back(h);
    }
  }

  void claim_carbon13(Hypothesis& h) {
    const double carbon = h.charge * peak().mz / kUsualDaPerCarbon;
    for (int count = 1; count <= kMostUnknownCarbon13; ++count) {
      const auto expected = static_cast<float>(peak().intensity * carbon13_ratio(carbon, count));
      const float scatter = static_cast<float>(count) * kUnknownCarbonScatter;
      if (expected * (1 + scatter) < from_.peak_index.faintest_visible(i_)) return;
      const Observation seen =
          from_.peak_index.look(i_, count * kIsotopes[kCarbon13].shift_da / h.charge, kClaimSigmas);
      if (!seen.found() && (count > 1 || h.charge > 1)) return;
      const float unseen = count > 1 ? 1
                                     : unseen_probability(seen, expected, std::min(peak().sn, 1 / scatter),
                                                          from_.miss_rates.first_carbon13);
      if (!seen.found()) {
        h.unseen = unseen;
        return;
      }
      claim_for_unknown(h, seen, expected, scatter,
                        1 - (count > 1 ? from_.miss_rates.others : from_.miss_rates.first_carbon13), unseen);
    }
  }

  void claim_for_unknown(Hypothesis& h, const Observation& seen, float expected, float scatter, float share,
                         float unseen) {
    Claim claim = make_claim(seen, expected, square(from_.errors[i_].own_ppm), square(scatter));
    claim.density *= share;
    claim.unseen = unseen;
    add_claim(h, claim, static_cast<std::uint32_t>(seen.peak));
  }

  const HypothesisSources& from_;
  HypothesisBlock& block_;
  std::vector<IonQuery> queries_;
  std::vector<std::uint8_t> leading_carbon13_;  // by query
  std::size_t i_ = 0;                           // the present subject's peak
  std::vector<Draft> drafts_;
  std::vector<PendingClaim> pending_;
  std::vector<Isotopologue> isotopologues_;
};

}  // namespace

std::vector<HypothesisBlock> find_hypotheses(const HypothesisSources& sources,
                                             std::span<const Subject> subjects) {
  constexpr std::size_t kSize = HypothesisBlock::kSubjects;
  std::vector<HypothesisBlock> blocks((subjects.size() + kSize - 1) / kSize);
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    const auto own = subjects.subspan(b * kSize, std::min(kSize, subjects.size() - b * kSize));
    blocks[b].subjects.assign(own.begin(), own.end());
    BlockBuilder{sources, blocks[b]}.build();
  });
  return blocks;
}

}  // namespace icrx
