#pragma once

#include <span>
#include <vector>

#include "host/science/chemistry/ion_class.hpp"
#include "kernels/evidence/tables.hpp"

namespace icrx {

struct IonClassCount {
  double ions = 0;       // expected
  double unblended = 0;  // the same, each by how surely its peak holds one ion alone
  double errors = 0;     // the sum of the standardised mass errors, with the weights of `unblended`
};

// How common each class is in this sample, and whether it is there at all: docs/model.md, "The class
// abundances".
class ClassAbundances {
 public:
  // `prior_shares` has each class's share of all ions before the sample is seen, above 0.
  ClassAbundances(const std::vector<IonClass>& ion_classes, std::vector<double> prior_shares);

  // `lone_share` is the share of ions that their neighbours do not predict.
  void learn(std::span<const IonClassCount> counts, double lone_share);

  // By class. They stay in place.
  [[nodiscard]] std::span<const IonClassVerdict> verdicts() const { return verdicts_; }

 private:
  std::vector<double> prior_shares_;
  std::vector<std::size_t> groups_;  // classes that differ only in oxygen form a group
  std::vector<double> group_prior_shares_;
  std::vector<IonClassVerdict> verdicts_;
};

}  // namespace icrx
