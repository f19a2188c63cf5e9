#include "host/science/identify/polarity.hpp"

#include <fmt/format.h>

#include "host/science/settings/presets.hpp"

namespace icrx {
namespace {

// Below the first, a chosen polarity gets a warning. With the second against it, a stated one gets no
// formulas.
constexpr double kSureLogOdds = 3;
constexpr double kRefutedLogOdds = 9;
constexpr double kLogOddsOfHint = 1;  // from a named preset, or from a header that is often wrong

double sign_of(Polarity polarity) { return polarity == Polarity::kPositive ? 1 : -1; }

PolarityVerdict judge_stated(Polarity stated, double log_odds_against) {
  PolarityVerdict verdict{stated, Certainty::kSure, {}, log_odds_against >= kRefutedLogOdds};
  if (log_odds_against < kSuspectLogOdds) return verdict;
  verdict.warnings.push_back(
      {WarningCode::kContradictedPolarity,
       fmt::format(
           "the peaks fit {0} ions {1}better than {2} ones, which differ by the mass of two electrons. {3}; "
           "give --polarity {0}",
           name_of(opposite(stated)), verdict.is_refuted ? "far " : "", name_of(stated),
           verdict.is_refuted ? "Nothing is assigned" : "If they are, every formula is wrong")});
  return verdict;
}

}  // namespace

PolarityVerdict judge_polarity(const PolarityEvidence& evidence, const Request& request,
                               const Constraints& constraints) {
  double log_odds = evidence.from_masses + evidence.from_chemistry;
  if (const auto stated = stated_polarity(request, constraints))
    return judge_stated(*stated, -sign_of(*stated) * log_odds);
  if (request.preset != Preset::kAuto) log_odds += kLogOddsOfHint * sign_of(usual_polarity(request.preset));
  if (constraints.polarity_hint) log_odds += kLogOddsOfHint * sign_of(*constraints.polarity_hint);
  PolarityVerdict verdict{log_odds >= 0 ? Polarity::kPositive : Polarity::kNegative};
  const double sign = sign_of(verdict.polarity);
  verdict.reason = sign * evidence.from_masses > sign * evidence.from_chemistry
                       ? "from the mass of the electron in their errors"
                       : "from their classes and adducts";
  if (std::abs(log_odds) >= kSureLogOdds) {
    verdict.certainty = std::abs(log_odds) >= kRefutedLogOdds ? Certainty::kSure : Certainty::kLikely;
  } else if (request.assign) {
    verdict.warnings.push_back(
        {WarningCode::kOpenPolarity,
         fmt::format("the peaks do not settle the polarity, and are read as {} ions. If they are {}, every "
                     "formula is wrong; give --polarity",
                     name_of(verdict.polarity), name_of(opposite(verdict.polarity)))});
  }
  return verdict;
}

}  // namespace icrx
