#pragma once

#include "kernels/evidence/candidates.hpp"
#include "kernels/evidence/tables.hpp"
#include "kernels/units.hpp"

namespace icrx {

struct PendingIsotopeMatch {
  IsotopologueMatch isotope_match;
  std::uint32_t peak;
  float miss_ppm;  // from the scored peak's m/z plus the isotopes' mass
};

// Finds the peaks that one scored peak's candidates take for their isotopologues: docs/model.md,
// "Isotopologues". A candidate's matches go to the end of `lists.pending`.
template <class Lists>
class IsotopologueMatcher {
  static constexpr float kIsotopeMatchSigmas = 4;
  static constexpr float kUnknownRatioScatter = 0.6F;

 public:
  ICRX_HD IsotopologueMatcher(const EvidenceTables& tables, std::size_t peak, Lists& lists)
      : from_(tables),
        lists_(lists),
        i_(peak),
        mz_(tables.peaks.mz(peak)),
        intensity_(tables.peaks.intensity(peak)),
        sn_(tables.peaks.shapes[peak].sn) {
    lists_.pending.clear();
  }

  // Sets a formula's abundance, matches and odds. False if the scored peak cannot be that isotopologue of it.
  ICRX_HD bool examine(CandidateFormula& h) {
    constexpr double kFaintestRatio = 1e-4;
    constexpr double kUnresolvedWidths = 0.8;
    constexpr double kWidestMergeDa = 0.02;
    auto& all = lists_.isotopologues;
    const double own_ratio = from_.carbon13().ratio_with(h.ion.carbon, h.carbon13);
    if (own_ratio == 0) return false;
    const int hydrogen =
        2 * (h.ion.carbon - h.ion.dbe) + from_.ion_classes[h.ion.class_index()].extra_hydrogen;
    const double least_ratio = own_ratio * (from_.peaks.faintest_visible(i_) / intensity_);
    from_.patterns.enumerate(h.ion.class_index(), h.ion.carbon, hydrogen,
                             greater(least_ratio, kFaintestRatio), all);
    merge_unresolved(all,
                     lesser(kUnresolvedWidths * h.charge * ppm_to_da(from_.peaks.shapes[i_].fwhm_ppm, mz_),
                            kWidestMergeDa));
    const std::size_t count = all.size();
    const std::size_t own = find_carbon13(0, h.carbon13);
    if (own == count) return false;
    h.log_abundance = natural_log(static_cast<float>(intensity_ / all[own].ratio));
    h.first_isotope_match = pending_count();
    // What makes one isotopologue too faint or too tall mostly does the same to the others, so the next 13C
    // peak goes first, and they are expected to follow it.
    const std::size_t next = find_carbon13(own, h.carbon13 + 1);
    float shared_excess = 1;
    for (std::size_t turn = next == count ? 1 : 0; turn <= count; ++turn) {
      const std::size_t n = turn == 0 ? next : turn - 1;
      const double shift_da = all[n].shift_da - all[own].shift_da;
      if (turn > 0 && (n == own || n == next || !(std::fabs(shift_da) < kFarthestIsotopeMatchDa))) continue;
      const bool is_lighter = shift_da < 0 && h.carbon13 > 0;
      const float expected =
          (is_lighter ? 1 : shared_excess) * static_cast<float>(intensity_ * all[n].ratio / all[own].ratio);
      const Observation matched = examine_one(all[n], shift_da, expected, is_lighter, h);
      if (turn == 0 && count > 2 && matched.found()) shared_excess = excess_of(matched, expected);
    }
    h.isotope_match_count = static_cast<std::uint16_t>(pending_count() - h.first_isotope_match);
    return true;
  }

  // An ion of unknown formula with its usual isotopologues. False if a higher charge has no peak to show it.
  ICRX_HD bool examine_unknown(CandidateFormula& h) {
    if (h.charge > 1 && !from_.peaks.may_have_peak_at(mz_ + from_.carbon13().shift_da / h.charge))
      return false;
    h.first_isotope_match = pending_count();
    match_carbon13(h);
    if (h.charge > 1 && h.isotope_match_count == 0) return false;
    for (const UsualIsotopologue& usual : from_.usual_isotopologues) {
      const float expected = usual.ratio * intensity_;
      if (expected * (1 + kUnknownRatioScatter) < from_.peaks.detection_limit(i_)) continue;
      const Observation seen = from_.peaks.look(i_, usual.shift_da / h.charge, kIsotopeMatchSigmas);
      if (seen.found()) match_for_unknown(h, seen, expected, kUnknownRatioScatter, usual.share, 1);
    }
    return true;
  }

  // Lets the latest unknown ion match, less specifically, every peak that the formula does.
  ICRX_HD void match_the_same_peaks(CandidateFormula& unknown, const CandidateFormula& formula) {
    constexpr float kOtherIsotopologueShare = 0.2F;
    for (std::size_t n = 0; n < formula.isotope_match_count; ++n) {
      const std::uint32_t peak = lists_.pending[formula.first_isotope_match + n].peak;
      bool is_matched = false;
      for (std::size_t own = unknown.first_isotope_match; own < lists_.pending.size(); ++own)
        is_matched |= lists_.pending[own].peak == peak;
      if (is_matched) continue;
      const float intensity = from_.peaks.intensity(peak);
      match_for_unknown(unknown,
                        {static_cast<std::int32_t>(peak), intensity,
                         lists_.pending[formula.first_isotope_match + n].miss_ppm},
                        intensity, kUnknownRatioScatter, kOtherIsotopologueShare, 1);
    }
  }

 private:
  [[nodiscard]] ICRX_HD std::uint32_t pending_count() const {
    return static_cast<std::uint32_t>(lists_.pending.size());
  }

  [[nodiscard]] ICRX_HD std::size_t find_carbon13(std::size_t n, int atoms) const {
    while (n < lists_.isotopologues.size() && !(lists_.isotopologues[n].heavy == carbon13_atoms(atoms))) ++n;
    return n;
  }

  // The variances are what the scored peak adds to the other peak's own.
  [[nodiscard]] ICRX_HD float sigma_ppm_of(const Observation& seen, float mass_variance) const {
    return std::sqrt(square(from_.errors[static_cast<std::size_t>(seen.peak)].own_ppm) + mass_variance);
  }
  [[nodiscard]] ICRX_HD float sigma_log_of(const Observation& seen, float expected,
                                           float ratio_variance) const {
    return std::sqrt(ratio_variance + 1 / square(sn_) + square(seen.noise) / (seen.intensity * expected));
  }
  [[nodiscard]] ICRX_HD float density_of(const Observation& seen, float share, float sigma_ppm,
                                         float sigma_log) const {
    return share /
           (static_cast<float>(ppm_to_da(sigma_ppm, from_.peaks.mz(static_cast<std::size_t>(seen.peak)))) *
            sigma_log);
  }

  // The factor by which one isotopologue's height suggests that the others exceed theirs.
  [[nodiscard]] ICRX_HD float excess_of(const Observation& seen, float expected) const {
    // The part of its misfit that they share, and the range of misfits that they do: a peak that is much too
    // tall has another ion in it.
    constexpr float kSharedShare = 0.8F;
    constexpr float kLeastExcess = 0.4F;
    constexpr float kMostExcess = 1.15F;
    const float reliability = 1 / (1 + square(seen.noise / (expected * from_.errors[i_].ratio_scatter)));
    return raised_to(clamped(seen.intensity / expected, kLeastExcess, kMostExcess),
                     kSharedShare * reliability);
  }

  // Returns the peak that it matches, if any.
  ICRX_HD Observation examine_one(const Isotopologue& one, double shift_da, float expected, bool is_lighter,
                                  CandidateFormula& h) {
    constexpr float kMostIsotopeOdds = 1e20F;  // keeps their product within a float
    // Faint ion clouds decay faster than tall ones, so one of this ratio to its parent is as often missing as
    // not.
    constexpr float kHalfMissingRatio = 0.005F;
    // How often an isotopologue shares its parent's own error, where the width shows no blend.
    constexpr float kPulledAlikeShare = 0.3F;
    constexpr float kHopelessZ = 10;
    // Of the scored peak's error, the part that the calibration shares with its isotopologues is expected in
    // them too.
    const NominalError& error = from_.errors[i_];
    const float own_share = square(error.own_ppm / error.total_ppm);
    const Observation seen = from_.peaks.look(
        i_, shift_da / h.charge - ppm_to_da(own_share * h.error_ppm, mz_), kIsotopeMatchSigmas);
    const float missed_by_list =
        one.heavy == carbon13_atoms(1) ? from_.miss_rates.first_carbon13 : from_.miss_rates.others;
    const float missed =
        greater(missed_by_list, 1 / (1 + square(static_cast<float>(one.ratio) * (1 / kHalfMissingRatio))));
    // An ion whose lighter peaks show is a candidate of the lightest.
    const bool leads = is_lighter && one.heavy.has_only_carbon13();
    const float unseen = leads ? unseen_probability_of_parent(seen, expected, intensity_, sn_)
                               : unseen_probability(seen, expected, sn_, missed);
    if (seen.found() && !leads) {
      const float log_ratio = natural_log(seen.intensity / expected);
      const float sigma_log = sigma_log_of(seen, expected, square(error.ratio_scatter));
      if (std::fabs(log_ratio) < kHopelessZ * sigma_log) {
        // Another ion under the scored peak pulls its isotopologues aside by as much.
        const float pulled_ppm = seen.miss_ppm - own_share * h.error_ppm;
        const float pulled_share = from_.peaks.shapes[i_].blend_ppm > 0 ? 1 : kPulledAlikeShare;
        const float pulled_sigma = sigma_ppm_of(seen, square(error.own_ppm));
        const float sigma = sigma_ppm_of(seen, square(error.shared_ppm) * own_share);
        const float pulled_z = pulled_ppm / pulled_sigma;
        const float z = seen.miss_ppm / sigma;
        const bool is_pulled =
            pulled_share * sigma * student_t5_pdf(pulled_z) > pulled_sigma * student_t5_pdf(z);
        const float density = density_of(seen, (is_pulled ? pulled_share : 1) * (1 - missed_by_list),
                                         is_pulled ? pulled_sigma : sigma, sigma_log);
        lists_.pending.push_back(
            {{one.heavy, 0, is_pulled ? pulled_z : z, log_ratio / sigma_log, density, unseen},
             static_cast<std::uint32_t>(seen.peak),
             pulled_ppm});
        h.isotope_odds =
            lesser(h.isotope_odds * (unseen + odds_of_height(seen, log_ratio, sn_)), kMostIsotopeOdds);
        return seen;
      }
    }
    h.unseen *= unseen;
    h.isotope_odds *= unseen;
    return {};
  }

  ICRX_HD void match_carbon13(CandidateFormula& h) {
    // Between petroleum, with a carbon atom in 14 Da, and oxidised organic matter, with one in 26.
    constexpr double kUsualDaPerCarbon = 18;
    constexpr float kCarbonScatter = 0.3F;  // of the logarithm of its carbon number
    constexpr int kMostCarbon13 = 6;
    const double carbon = h.charge * mz_ * (1 / kUsualDaPerCarbon);
    double height = intensity_;
    for (int count = 1; count <= kMostCarbon13; ++count) {
      height *= from_.carbon13().next_ratio(greater(carbon - (count - 1), 0.0), count - 1);
      const auto expected = static_cast<float>(height);
      const float scatter = static_cast<float>(count) * kCarbonScatter;
      if (expected * (1 + scatter) < from_.peaks.faintest_visible(i_)) return;
      const Observation seen =
          from_.peaks.look(i_, count * from_.carbon13().shift_da / h.charge, kIsotopeMatchSigmas);
      if (!seen.found() && (count > 1 || h.charge > 1)) return;
      const float missed = count > 1 ? from_.miss_rates.others : from_.miss_rates.first_carbon13;
      const float unseen =
          count > 1 ? 1 : unseen_probability(seen, expected, lesser(sn_, 1 / kCarbonScatter), missed);
      if (!seen.found()) {
        h.unseen = unseen;
        return;
      }
      if (!match_for_unknown(h, seen, expected, scatter, 1 - missed, unseen) && h.isotope_match_count == 0)
        return;
    }
  }

  // False if the height is far off, and the match is of no use: it would add nothing, or is all that shows a
  // higher charge.
  ICRX_HD bool match_for_unknown(CandidateFormula& h, const Observation& seen, float expected, float scatter,
                                 float share, float unseen) {
    constexpr float kFarOffZ = 5;  // where the density is down to a two-hundredth
    const float sigma_ppm = sigma_ppm_of(seen, square(from_.errors[i_].own_ppm));
    const float sigma_log = sigma_log_of(seen, expected, square(scatter));
    const float ratio_z = natural_log(seen.intensity / expected) / sigma_log;
    if (std::fabs(ratio_z) > kFarOffZ && (unseen == 1 || h.charge > 1)) return false;
    lists_.pending.push_back(
        {{{}, 0, seen.miss_ppm / sigma_ppm, ratio_z, density_of(seen, share, sigma_ppm, sigma_log), unseen},
         static_cast<std::uint32_t>(seen.peak),
         seen.miss_ppm});
    h.isotope_match_count = static_cast<std::uint16_t>(pending_count() - h.first_isotope_match);
    return true;
  }

  const EvidenceTables& from_;
  Lists& lists_;
  std::size_t i_;  // the scored peak's peak
  double mz_;
  float intensity_;
  float sn_;
};

}  // namespace icrx
