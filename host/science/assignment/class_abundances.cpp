#include "host/science/assignment/class_abundances.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// An ion is no evidence for its own class, and neither is the one chance match in two that a class
// collects.
constexpr double kCountDiscount = 1.5;
// The prior counts as this many ions, and as this share of the sample, since contaminants are not rarer in a
// long list.
constexpr double kPriorIons = 10;
constexpr double kContaminantShare = 0.02;
constexpr double kPriorIonsInGroup = 3;
constexpr double kNewOxygenCountShare = 0.05;

// A rare class can shadow a common one, series for series, within the mass error. Its neighbours then
// predict it just as well, and only its rarity tells against it.
constexpr double kRarityExponent = 0.4;
constexpr double kGroupRarityExponent = 0.35;

// The mean error of a real class, in standard errors of one peak: peaks of one height and neighbourhood err
// alike.
constexpr double kIonClassErrorSpread = 0.3;
// How many unknown classes are expected to run beside any one class, per unit of that error.
constexpr double kShadowDensity = 3e-4;
// A class is expected if the prior gives it one ion in this many.
constexpr double kIonsPerSample = 1000;

double established(double count) { return std::max(count - kCountDiscount, 0.0); }

// `expected_share` is the class's share of the sample by the prior and by its relatives.
double validity_of(const IonClassCount& count, double expected_share) {
  // The members of a small class are judged one by one, against the background.
  constexpr double kLeastIons = 3;
  if (count.unblended < kLeastIons) return 1;
  const double sigma = std::sqrt(square(kIonClassErrorSpread) + 1 / count.unblended);
  const double real = std::min(kIonsPerSample * expected_share, 1.0) *
                      student_t5_pdf(count.errors / count.unblended / sigma) / sigma;
  return real / (real + kShadowDensity);
}

}  // namespace

ClassAbundances::ClassAbundances(const std::vector<IonClass>& ion_classes, std::vector<double> prior_shares)
    : prior_shares_(std::move(prior_shares)), verdicts_(ion_classes.size()) {
  std::unordered_map<std::uint64_t, std::size_t> known;
  for (std::size_t f = 0; f < ion_classes.size(); ++f) {
    groups_.push_back(known.try_emplace(ion_classes[f].group_key(), known.size()).first->second);
    group_prior_shares_.resize(known.size());
    group_prior_shares_[groups_[f]] += prior_shares_[f];
  }
}

void ClassAbundances::learn(std::span<const IonClassCount> counts, double lone_share) {
  struct Group {
    double ions = 0;
    double established = 0;
  };
  std::vector<Group> groups(group_prior_shares_.size());
  double total = 0;
  double squares = 0;
  for (std::size_t f = 0; f < counts.size(); ++f) {
    groups[groups_[f]].ions += counts[f].unblended;
    groups[groups_[f]].established += established(counts[f].unblended);
    total += counts[f].unblended;
    squares += square(counts[f].unblended);
  }
  const double usual_count = squares / std::max(total, 1.0);
  double explained = 0;
  double usual_group_count = 0;
  for (const Group& group : groups) {
    explained += established(group.ions);
    usual_group_count += square(group.ions) / std::max(total, 1.0);
  }
  const double prior_ions = kPriorIons + kContaminantShare * total;
  const double all = explained + prior_ions;

  for (std::size_t f = 0; f < counts.size(); ++f) {
    const Group& group = groups[groups_[f]];
    const double prior_in_group = prior_shares_[f] / group_prior_shares_[groups_[f]];
    const double pseudo_count = kPriorIonsInGroup + kNewOxygenCountShare * group.ions;
    const double share = established(group.ions) / all *
                         (established(counts[f].unblended) + pseudo_count * prior_in_group) /
                         (group.established + pseudo_count);
    const double by_relatives = established(group.ions - counts[f].unblended) / all * prior_in_group;
    const double validity = validity_of(counts[f], prior_shares_[f] + by_relatives);
    const double rarity =
        total > 1 ? std::pow(std::min(counts[f].unblended / usual_count, 1.0), kRarityExponent) *
                        std::pow(std::min(group.ions / usual_group_count, 1.0), kGroupRarityExponent)
                  : 1;
    verdicts_[f] = {static_cast<float>(validity * lone_share * share / prior_shares_[f] + prior_ions / all),
                    static_cast<float>(validity * rarity), static_cast<float>(validity)};
  }
}

}  // namespace icrx
