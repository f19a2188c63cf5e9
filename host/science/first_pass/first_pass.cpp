#include "host/science/first_pass/first_pass.hpp"

#include <algorithm>
#include <numeric>

#include "host/science/assignment/decoys.hpp"
#include "host/science/assignment/explanations.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"

namespace icrx {
namespace {

// A class is searched if the prior gives it one ion in this many. Rarer ones fall to the background.
constexpr double kLeastIonClassShare = 1.5e-5;
// A short list is no complex mixture, so it may well hold rare compounds, and leaves time to look for them.
constexpr double kLeastIonClassShareInShortList = 1e-6;
constexpr std::size_t kShortListPeaks = 200;
constexpr int kMostFirstPassCharge = 3;
// The tallest peaks of the whole spectrum, and of each stretch, so that its faint ends have calibrants too.
constexpr std::size_t kTallestPeaks = 11000;
constexpr std::size_t kTallestPerPeriod = 80;
constexpr std::size_t kFewPeaks = 2000;
constexpr float kSureProbability = 0.9F;
constexpr double kLeastRivalIons = 0.02;

std::vector<std::size_t> first_pass_peaks(std::span<const Peak> peaks, bool is_deisotoped) {
  std::vector<std::size_t> chosen = tallest_positions(peaks, kTallestPeaks);
  for (std::size_t first = 0, end = 0; first < peaks.size(); first = end) {
    while (end < peaks.size() && peaks[end].mz < peaks[first].mz + kCH2Da) ++end;
    for (const std::size_t n : tallest_positions(peaks.subspan(first, end - first), kTallestPerPeriod))
      chosen.push_back(first + n);
  }
  std::sort(chosen.begin(), chosen.end());
  chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
  // Isotopologues tell nothing new, and are still there for their parents to claim.
  if (chosen.size() > kFewPeaks && !is_deisotoped) {
    const PeakIndex index{peaks};
    std::erase_if(chosen, [&](std::size_t i) { return looks_like_isotopologue(peaks[i], i, index); });
  }
  return chosen;
}

// The mixture of kinds that gives the ions the greatest prior probability, by expectation-maximisation.
ByKind count_kinds(const std::vector<ByKind>& priors, bool has_stated_limits) {
  constexpr int kRounds = 8;
  ByKind usual = usual_kind_shares();
  usual[index_of(SampleKind::kStated)] = has_stated_limits ? std::ranges::max(usual) : 0;
  ByKind shares = usual;
  ByKind counts{};
  for (int round = 0; round < kRounds; ++round) {
    counts = {};
    for (const ByKind& prior : priors) {
      const float total = std::inner_product(prior.begin(), prior.end(), shares.begin(), 0.0F);
      for (std::size_t k = 0; k < kSampleKinds; ++k) counts[k] += prior[k] * shares[k] / total;
    }
    for (std::size_t k = 0; k < kSampleKinds; ++k) shares[k] = counts[k] + usual[k];
  }
  return counts;
}

void flag_blends(std::span<const Peak> peaks, FirstPass& first_pass) {
  constexpr double kMergedWidths = 0.75;
  constexpr double kBlendedShare = 0.15;
  constexpr int kMostHeavyAtoms = 3;
  std::unordered_map<std::size_t, double> supplied;
  for (const FirstPassIon& ion : first_pass.ions) {
    const IonClass& ion_class = first_pass.ion_class(ion);
    for (const std::size_t n : {kCarbon13, kSulfur34, kChlorine37}) {
      const int atoms = n == kCarbon13 ? ion.ion.carbon : ion_class.heteroatoms[kIsotopes[n].element];
      double ratio = 1;
      for (int count = 0; count < std::min(atoms, kMostHeavyAtoms); ++count) {
        ratio *= kIsotopes[n].next_ratio(atoms - count, count);
        if (ratio * peaks[ion.peak].sn < 1) break;
        const double mz = peaks[ion.peak].mz + (count + 1) * kIsotopes[n].shift_da / ion_class.charge;
        const std::size_t other = nearest_peak(peaks, mz);
        if (std::abs(ppm_above(peaks[other].mz, mz)) < kMergedWidths * peaks[other].fwhm_ppm())
          supplied[other] += ratio * peaks[ion.peak].intensity;
      }
    }
  }
  for (FirstPassIon& ion : first_pass.ions) {
    const auto own = supplied.find(ion.peak);
    ion.is_blended = own != supplied.end() && own->second > kBlendedShare * peaks[ion.peak].intensity;
  }
}

}  // namespace

std::optional<SampleKind> FirstPass::kind() const {
  if (ions.empty()) return std::nullopt;
  return static_cast<SampleKind>(std::max_element(kind_counts.begin(), kind_counts.end()) -
                                 kind_counts.begin());
}

FirstPass assign_first_pass(std::span<const Peak> peaks, std::optional<Polarity> polarity,
                            const ModelSettings& settings, const Backend& backend) {
  require_sorted_peaks(peaks);
  const MzRange range{peaks.front().mz, peaks.back().mz};
  const double least_share =
      peaks.size() < kShortListPeaks ? kLeastIonClassShareInShortList : kLeastIonClassShare;
  const FormulaIndex index{likely_classes(settings.prior, range, least_share, kMostFirstPassCharge),
                           range.high};
  const IonSearch search{index, backend, polarity};
  const EvidenceModel model{peaks, first_pass_peaks(peaks, settings.is_deisotoped), search, settings};
  if (try_decoys(model).fits_no_chemistry) return {};

  FirstPass first_pass{.learned = model.learned(),
                       .log_evidence = model.log_evidence(),
                       .repeat_units = settings.prior.repeat_units,
                       .lists = settings.prior.lists};
  std::vector<std::int32_t> numbers(index.ion_classes().size());
  for (std::size_t f = 0; f < numbers.size(); ++f) {
    numbers[f] = static_cast<std::int32_t>(first_pass.ion_classes.size());
    if (model.counts()[f].ions >= kLeastRivalIons)
      first_pass.ion_classes.emplace_back(index.ion_classes()[f]).is_within_limits = false;
  }
  std::vector<ByKind> priors;
  for (const CandidateSet& set : model.sets()) {
    const std::size_t peak = set.scored.peak;
    for (const CandidateFormula& h : set.live()) {
      if (h.is_unknown() || h.carbon13 > 0 || h.probability < kSureProbability) continue;
      if (h.probability * model.validity(h.ion.class_index()) *
              unblended_probability(model, peak, h.error_ppm) <
          kSureProbability)
        continue;
      const double mass_da = index.mass_da(h.ion);
      first_pass.ions.push_back({peak,
                                 {numbers[h.ion.class_index()], h.ion.dbe, h.ion.carbon},
                                 mass_da / h.charge,
                                 model.sigma_ppm(peak)});
      priors.push_back(model.prior().by_kind(h.ion, mass_da));
    }
  }
  first_pass.kind_counts = count_kinds(priors, settings.prior.kind_shares[index_of(SampleKind::kStated)] > 0);
  flag_blends(peaks, first_pass);
  return first_pass;
}

}  // namespace icrx
