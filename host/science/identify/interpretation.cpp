#include "host/science/identify/interpretation.hpp"

#include <fmt/format.h>

#include <map>

#include "host/science/chemistry/polarity_signs.hpp"
#include "host/science/settings/presets.hpp"

namespace icrx {
namespace {

// The odds for a polarity before the peaks are seen, all judgements. An instrument knows its own, and people
// err.
constexpr double kOddsOfRecorded = 1e6;
constexpr double kOddsOfStated = 2000;
constexpr double kOddsOfHint = 3;  // from a named preset, or from a header that is often wrong
constexpr double kLikelyLogOdds = 3;
constexpr double kSureLogOdds = 9;

double sign_of(Polarity polarity) { return polarity == Polarity::kPositive ? 1 : -1; }

double odds_of_preset(const Request& request, Polarity polarity) {
  if (request.preset == Preset::kAuto) return 1;
  return usual_polarity(request.preset) == polarity ? kOddsOfHint : 1 / kOddsOfHint;
}

Interpretation read_as(std::span<const RivalAxis> axes, std::size_t rank, Polarity polarity,
                       double log_odds_of_cations) {
  const RivalAxis& axis = axes[rank];
  Interpretation own{polarity, axis.weight * probability_of(sign_of(polarity) * log_odds_of_cations),
                     axis.proposal.errors, rank};
  for (AxisError& error : own.errors) error.ppm -= da_to_ppm(electron_shift_da(polarity), error.mz);
  return own;
}

std::string describe(const Interpretation& own) {
  if (own.errors.empty())
    return fmt::format("{} ions as measured ({:.0f}%)", name_of(own.polarity), 100 * own.weight);
  const AxisError& middle = own.errors[own.errors.size() / 2];
  return fmt::format("{} ions measured {:+.1f} ppm off at m/z {:.0f} ({:.0f}%)", name_of(own.polarity),
                     middle.ppm, middle.mz, 100 * own.weight);
}

bool is_as_measured(const Interpretation& own) {
  constexpr double kCalibratedPpm = 0.5;
  return std::ranges::all_of(own.errors,
                             [](const AxisError& error) { return std::abs(error.ppm) < kCalibratedPpm; });
}

}  // namespace

double Verdict::none_of_these() const {
  double rest = 1;
  for (const Interpretation& own : ranked) rest -= own.weight;
  return std::max(rest, 0.0);
}

void Verdict::reweigh(double weight) {
  const double factor = std::min((1 - weight) / std::max(1 - best().weight, 1e-12), 1.0);
  for (Interpretation& own : ranked) own.weight *= factor;
  ranked.front().weight = weight;
}

AxisBeliefs beliefs_of(const Request& request, const Constraints& constraints) {
  const std::optional<Polarity> stated = stated_polarity(request, constraints);
  double log_odds = std::log(odds_of_preset(request, Polarity::kPositive));
  if (stated) {
    log_odds = sign_of(*stated) * std::log(request.polarity_odds.value_or(
                                      stated == constraints.polarity ? kOddsOfRecorded : kOddsOfStated));
  }
  if (constraints.polarity_hint) log_odds += std::log(kOddsOfHint) * sign_of(*constraints.polarity_hint);
  return {log_odds, !request.recalibrate};
}

double cation_log_odds_from_masses(std::span<const Peak> peaks, const FirstPass& first_pass,
                                   bool is_trusted) {
  constexpr double kStretchLogWidth = 0.06;
  constexpr std::size_t kLeastIons = 3;
  constexpr double kVarianceOfMedian = 1.57;  // over that of the mean
  std::map<long, std::vector<const FirstPassIon*>> stretches;
  for (const FirstPassIon& ion : first_pass.ions)
    stretches[std::lround(std::log(ion.atoms_mz) / kStretchLogWidth)].push_back(&ion);
  std::vector<AxisError> errors;
  for (const auto& [number, ions] : stretches) {
    if (ions.size() < kLeastIons) continue;
    const auto median_of = [&own = ions](auto value) { return median(values_of(own, value)); };
    errors.push_back({median_of([](const FirstPassIon* ion) { return ion->atoms_mz; }),
                      median_of([&](const FirstPassIon* ion) {
                        return ppm_above(peaks[ion->peak].measured_mz, ion->atoms_mz);
                      }),
                      median_of([](const FirstPassIon* ion) { return ion->sigma_ppm; }) *
                          std::sqrt(kVarianceOfMedian / static_cast<double>(ions.size()))});
  }
  if (errors.empty()) return 0;
  const ErrorPrior prior{std::move(errors), is_trusted};
  return prior.log_density(-electron_shift_da(Polarity::kPositive)) -
         prior.log_density(-electron_shift_da(Polarity::kNegative));
}

double cation_log_odds_from_chemistry(const FirstPass& first_pass) {
  std::vector<IonId> ions;
  ions.reserve(first_pass.ions.size());
  for (const FirstPassIon& ion : first_pass.ions) ions.push_back(ion.ion);
  return log_odds_of_cations(ions, first_pass.ion_classes,
                             first_pass.kind().value_or(SampleKind::kPetroleum));
}

std::vector<RivalAxis> beside_measured_axis(const SeriesCalibration& series, const Spacings& spacings) {
  // Some line through any lone peaks reaches less by chance.
  constexpr double kTellingLogOdds = 10;
  // The assignment allows for the first, and the spacings of a list that is right can seem off by the second.
  constexpr double kUsualErrorPpm = 1.5;
  constexpr double kUsualScalePpm = 8;
  // Series that no axis explains well are of compounds that icrx does not expect.
  constexpr double kMostWeightWithSeries = 0.7;
  const std::optional<CorrectionCurve>& scale = spacings.scale();
  std::vector<RivalAxis> all{{.weight = 1}};
  for (const RivalAxis& axis : series.rivals) {
    const AxisError& middle = axis.proposal.errors[axis.proposal.errors.size() / 2];
    if ((!series.is_continuum && axis.vote_log_odds < kTellingLogOdds) ||
        std::abs(middle.ppm) < kUsualErrorPpm + da_to_ppm(kElectronDa, middle.mz))
      continue;
    all.front().weight -= axis.weight;
    all.push_back(axis);
  }
  if (series.is_continuum && scale) all.front().weight *= kMostWeightWithSeries;
  if (scale &&
      std::abs(scale->shift_ppm(scale->range().centre())) > std::max(kUsualScalePpm, 4 * spacings.bias_ppm()))
    all.front().weight = 0;
  all.front().weight = std::max(all.front().weight, 0.0);
  return all;
}

Verdict weigh_interpretations(std::span<const RivalAxis> axes, const PolarityEvidence& evidence,
                              const Request& request, const Constraints& constraints) {
  const double log_odds =
      beliefs_of(request, constraints).log_odds_of_cations + evidence.from_masses + evidence.from_chemistry;
  const std::optional<Polarity> stated = stated_polarity(request, constraints);
  const Polarity polarity = stated.value_or(log_odds >= 0 ? Polarity::kPositive : Polarity::kNegative);
  std::vector<Interpretation> rivals{read_as(axes, 0, opposite(polarity), log_odds)};
  for (std::size_t rank = 1; rank < axes.size(); ++rank) {
    for (const Polarity own : {polarity, opposite(polarity)})
      rivals.push_back(read_as(axes, rank, own, axes[rank].log_odds_of_cations));
  }
  Verdict verdict{greatest(rivals, rivals.size(), std::mem_fn(&Interpretation::weight)), Certainty::kSure};
  verdict.ranked.insert(verdict.ranked.begin(), read_as(axes, 0, polarity, log_odds));
  if (stated && !request.polarity_odds) return verdict;

  double own = 0;
  double other = 0;
  for (const Interpretation& one : verdict.ranked) (one.polarity == polarity ? own : other) += one.weight;
  if (own < other * std::exp(kSureLogOdds))
    verdict.polarity_certainty =
        own > other * std::exp(kLikelyLogOdds) ? Certainty::kLikely : Certainty::kOpen;
  if (stated) return verdict;
  verdict.prior_odds = odds_of_preset(request, polarity);
  verdict.polarity_reason = sign_of(polarity) * (evidence.from_masses - evidence.from_chemistry) > 0
                                ? "from the mass of the electron in their errors"
                                : "from their classes and adducts";
  return verdict;
}

Warnings doubts_about(const Verdict& verdict, const Request& request) {
  const Interpretation& best = verdict.best();
  if (best.weight >= kSettledWeight) return {};
  const Interpretation& rival = verdict.ranked[1];
  const char* outcome = !request.assign ? "The m/z values may be wrong"
                        : verdict.is_convincing()
                            ? "The formulas are those of the first, and their confidence allows for that"
                            : "Nothing is assigned";
  if (verdict.none_of_these() > rival.weight) {
    return {{WarningCode::kOpenAxis,
             fmt::format("the peaks do not settle the calibration: they are {}, or of a kind that icrx "
                         "cannot calibrate on ({:.0f}%). {}; give --calibrants",
                         describe(best), 100 * verdict.none_of_these(), outcome)}};
  }
  if (rival.polarity == best.polarity) {
    const bool can_be_kept = request.recalibrate && is_as_measured(best) != is_as_measured(rival);
    return {{WarningCode::kOpenAxis,
             fmt::format(
                 "the peaks do not settle the calibration: they are {}, or other {}. {}; give --calibrants{}",
                 describe(best), describe(rival), outcome,
                 can_be_kept ? ", or --no-recalibrate if the list is calibrated already" : "")}};
  }
  if (!verdict.prior_odds && !request.polarity_odds) {
    return {{WarningCode::kContradictedPolarity,
             fmt::format("the peaks cast doubt on the stated polarity: they are {}, or {}, which differ by "
                         "the mass of two electrons. {}; give "
                         "--polarity {}, or else --calibrants",
                         describe(best), describe(rival), outcome, name_of(rival.polarity))}};
  }
  if (!request.assign) return {};
  return {{WarningCode::kOpenPolarity,
           fmt::format("the peaks do not settle the polarity: they are {}, or {}. {}; give --polarity",
                       describe(best), describe(rival), outcome)}};
}

}  // namespace icrx
