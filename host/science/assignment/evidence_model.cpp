#include "host/science/assignment/evidence_model.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/interruption.hpp"
#include "host/science/assignment/class_swaps.hpp"
#include "host/science/assignment/decoy_peaks.hpp"
#include "host/science/chemistry/isotope_evidence.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr int kIonClassRoundsAtFirst = 2;
constexpr int kIonClassRoundsAgain = 1;  // with the counts of an earlier fit
constexpr int kLatticeRounds = 5;
constexpr float kHopelessProbability = 1e-5F;
constexpr float kMostGainFromNeighbours = 30;
constexpr std::size_t kScoredPeaksForErrors = 16384;  // are enough to learn the errors from
// Once its neighbours have been heard so often, a settled peak is not weighed again.
constexpr int kRoundsBeforeSettling = 2;
// From then on, a round that moves the probabilities this little is the last.
constexpr double kConvergedShare = 0.002;
constexpr double kLonePseudoCount = 5;
constexpr double kLeastLoneShare = 0.02;

constexpr std::array<UsualIsotopologue, 4> kUsualIsotopologues{
    {{kIsotopes[kOxygen18].shift_da, 0.5F, 0.012F},
     {kIsotopes[kSulfur34].shift_da, 0.2F, 0.055F},
     {kIsotopes[kChlorine37].shift_da, 0.03F, 0.4F},
     {kIsotopes[kBromine81].shift_da, 0.003F, 1.0F}}};

std::vector<float> own_sigmas_ppm(std::span<const NominalError> errors, const Spreads& spreads) {
  std::vector<float> sigmas;
  sigmas.reserve(errors.size());
  for (const NominalError& error : errors)
    sigmas.push_back(error.own_ppm * spreads.isotopologue_mass[error.sn_bin].width());
  return sigmas;
}

std::vector<double> prior_shares_of(const CompositionPrior& prior, std::size_t ion_classes,
                                    std::span<const Peak> peaks) {
  const MzRange range{peaks[peaks.size() / 20].mz, peaks[peaks.size() - 1 - peaks.size() / 20].mz};
  std::vector<double> shares(ion_classes);
  for (std::size_t f = 0; f < ion_classes; ++f) shares[f] = prior.ion_class_share(f, range);
  return shares;
}

}  // namespace

EvidenceModel::EvidenceModel(std::span<const Peak> peaks, std::span<const std::size_t> scored_peaks,
                             const IonSearch& search, ModelSettings settings)
    : peaks_(peaks),
      search_(search),
      settings_(std::move(settings)),
      errors_(nominal_errors(peaks, settings_.accuracy)),
      prior_(search.index().ion_classes(), settings_.prior),
      abundances_(search.index().ion_classes(),
                  prior_shares_of(prior_, search.index().ion_classes().size(), peaks)),
      background_(peaks) {
  const FormulaIndex& index = search.index();
  const PeakIndex peak_index{peaks, own_sigmas_ppm(errors_, settings_.start.spreads)};
  IsotopePatterns patterns;
  std::vector<IonClassFacts> ion_classes;
  for (const IonClass& ion_class : index.ion_classes()) {
    patterns.add(ion_class.heteroatoms, ion_class.label, settings_.prior.most_deuterium > 0);
    ion_classes.push_back(
        {static_cast<std::int16_t>(ion_class.extra_hydrogen()), ion_class.is_within_limits});
  }
  std::vector<SeriesTable> series;
  for (const int charge : search.charges())
    series.push_back({index.entries(charge), index.series(charge), index.bin_starts(charge), charge});
  std::vector<double> known_mz(settings_.known_mz.empty() ? 0 : peaks.size());
  for (const auto& [peak, mz] : settings_.known_mz) known_mz[peak] = mz;
  const EvidenceTables tables{
      .peaks = peak_index.table(),
      .errors = errors_,
      .surroundings = background_.surroundings(),
      .known_mz = known_mz,
      .miss_rates = settings_.is_deisotoped ? MissRates{1, 1} : measure_miss_rates(peaks, peak_index),
      .least_tolerance_ppm = settings_.least_tolerance_ppm,
      .series = series,
      .modulus_da = kCH2Da,
      .electron_da = search.electron_da(),
      .ion_classes = ion_classes,
      .prior = prior_.factors(),
      .patterns = patterns.table(),
      .usual_isotopologues = kUsualIsotopologues,
      .beliefs = {&beliefs_, 1},
      .verdicts = abundances_.verdicts()};
  std::vector<ScoredPeak> own;
  own.reserve(scored_peaks.size());
  for (const std::size_t peak : scored_peaks) own.push_back({static_cast<std::uint32_t>(peak)});
  stripes_ = {own, tables.peaks};
  search.backend().lend_scorer([&](Scorer& scorer) { fit(scorer, tables, own); });
  nameless_weights_.resize(peaks.size());
  for_each_in_parallel(sets().size(), [&](std::size_t n) {
    const std::size_t peak = sets()[n].scored.peak;
    const Surroundings& around = background_.surroundings()[peak];
    double& sum = nameless_weights_[peak] =
        beliefs_.background.noise(around) + beliefs_.background.side_lobe(around) + isotopologue_weight(peak);
    for (const CandidateFormula& h : sets()[n].live()) sum += h.is_unknown() ? h.weight : 0;
  });
  survival_ = survival_against_swaps(sets(), counts_, errors_, spreads());
}

void EvidenceModel::forget() {
  beliefs_ = {settings_.start.spreads, background_.prior_shares()};
  counts_.clear();
  for (const IonClass& ion_class : search_.index().ion_classes()) {
    const auto known = settings_.start.counts.find(ion_class.key());
    counts_.push_back(known == settings_.start.counts.end() ? IonClassCount{} : known->second);
  }
  abundances_.learn(counts_, 1);
}

void EvidenceModel::fit(Scorer& scorer, const EvidenceTables& tables,
                        std::span<const ScoredPeak> scored_peaks) {
  forget();
  const StopRequest stop;
  const std::function<bool()> is_stopped = [&] { return stop.is_made(); };
  scorer.start(tables, scored_peaks, stripes_, is_stopped);
  const int ion_class_rounds = settings_.start.counts.empty() ? kIonClassRoundsAtFirst : kIonClassRoundsAgain;
  for (int round = 0; round < ion_class_rounds + kLatticeRounds; ++round) {
    stop.obey();
    if (round == ion_class_rounds) scorer.make_lattice();
    scorer.pass_messages(round >= ion_class_rounds + kRoundsBeforeSettling);
    // Neighbours can still raise the odds, until they have had their say. The two spreads of the mass take
    // turns, since each would correct the other's error too.
    const double moved = learn(
        scorer,
        {.stride = static_cast<Index>(scored_peaks.size() / kScoredPeaksForErrors + 1),
         .least_probability = kHopelessProbability / (round < ion_class_rounds ? kMostGainFromNeighbours : 1),
         .observes_by_mz = round % 3 == 2});
    if (round >= ion_class_rounds + kRoundsBeforeSettling && moved < kConvergedShare) break;
  }
  decoys_ = scorer.weigh_decoys(decoy_peaks(peaks_, scored_peaks, errors_, spreads()));
  stop.obey();
  weighed_ = scorer.finish();
}

// Returns by how much the probabilities have moved, for each named ion.
double EvidenceModel::learn(Scorer& scorer, const TallyRequest& request) {
  const Tally tally = scorer.tally(request);
  refit(beliefs_.spreads, tally.spreads);
  beliefs_.background = background_.shares_from(tally.background);
  scorer.update_beliefs();
  counts_.clear();
  for (const IonClassSums& sums : scorer.count_ion_classes())
    counts_.push_back({sums.ions.value(), sums.unblended.value(), sums.errors.value()});
  abundances_.learn(
      counts_, std::max((tally.lone.value() + kLonePseudoCount) / (tally.named.value() + kLonePseudoCount),
                        kLeastLoneShare));
  scorer.update_beliefs();
  return tally.moved.value() / (tally.named.value() + 1);
}

LearnedState EvidenceModel::learned() const {
  // A few chance matches can vouch for each other, and would then outweigh classes that only the next fit
  // has.
  constexpr double kLeastIons = 10;
  LearnedState state{spreads(), {}};
  double ions = 0;
  for (const IonClassCount& count : counts_) ions += count.ions;
  if (ions < kLeastIons) return state;
  for (std::size_t f = 0; f < counts_.size(); ++f) {
    if (counts_[f].ions > 0) state.counts[search_.index().ion_classes()[f].key()] = counts_[f];
  }
  return state;
}

std::vector<std::vector<IonId>> EvidenceModel::matches() const {
  std::vector<IonQuery> queries;
  for (const CandidateSet& set : sets()) {
    const std::size_t peak = set.scored.peak;
    const double tolerance_ppm =
        std::max(errors_[peak].tolerance_ppm(settings_.start.spreads), settings_.least_tolerance_ppm);
    for (const int charge : search_.charges()) queries.push_back({peaks_[peak].mz, tolerance_ppm, charge});
  }
  const IonMatches found = search_.find(queries);
  std::vector<std::vector<IonId>> ions(sets().size());
  for (std::size_t query = 0; query < queries.size(); ++query) {
    for (const IonMatch& match : found.of(query)) {
      if (search_.index().ion_class(match.ion).is_within_limits)
        ions[query / search_.charges().size()].push_back(match.ion);
    }
  }
  return ions;
}

double EvidenceModel::log_evidence() const {
  double sum = 0;
  for (const CandidateSet& set : sets()) {
    const std::size_t peak = set.scored.peak;
    double nameless = beliefs_.background.noise(background_.surroundings()[peak]) + isotopologue_weight(peak);
    double named = 0;
    for (const CandidateFormula& h : set.live()) (h.is_unknown() ? nameless : named) += h.weight;
    sum += std::log1p(named / nameless);
  }
  return sum;
}

}  // namespace icrx
