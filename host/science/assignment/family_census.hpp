#pragma once

#include <span>
#include <vector>

#include "host/science/chemistry/family.hpp"
#include "kernels/evidence/tables.hpp"

namespace icrx {

struct FamilyCount {
  double ions = 0;       // expected
  double unblended = 0;  // the same, each by how surely its peak holds one ion alone
  double errors = 0;     // the sum of the standardised mass errors, with the weights of `unblended`
};

// How common each family is in this sample, and whether it is there at all: docs/model.md, "The census".
class FamilyCensus {
 public:
  // `prior_shares` has each family's share of all ions before the sample is seen, above 0.
  FamilyCensus(const std::vector<Family>& families, std::vector<double> prior_shares);

  // `lone_share` is the share of ions that their neighbours do not predict.
  void learn(std::span<const FamilyCount> counts, double lone_share);

  // By family. They stay in place.
  [[nodiscard]] std::span<const FamilyVerdict> verdicts() const { return verdicts_; }

 private:
  std::vector<double> prior_shares_;
  std::vector<std::size_t> groups_;  // families that differ only in oxygen form a group
  std::vector<double> group_prior_shares_;
  std::vector<FamilyVerdict> verdicts_;
};

}  // namespace icrx
