#pragma once

// Compounds that the user expects, with --known.

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/science/assignment/assign.hpp"

namespace icrx {

struct Suspect {
  std::string name;
  Composition molecule{};
  std::optional<IonType> ion;  // otherwise any of the search space's

  [[nodiscard]] bool may_be(const IonType& type) const {
    return !ion || (ion->adduct == type.adduct && ion->charge == type.charge &&
                    ion->molecules == type.molecules && ion->polarity == type.polarity);
  }
};

// Returns its place among the space's types, to which it is added if it is new.
std::size_t admit_ion_type(const IonType& type, SearchSpace& space);

// Lets the space have them, and makes each about as likely as not to be there.
void expect_suspects(std::span<const Suspect> suspects, std::span<const Peak> peaks, SearchSpace& space,
                     AssignmentRequest& request);

void name_suspects(std::span<const Suspect> suspects, const SearchSpace& space, Assignments& assignments);

// What became of one ion of a suspect.
struct SuspectFinding {
  enum class Status { kFound, kOtherFormula, kUnassigned, kNotFound, kOutOfRange };

  std::size_t suspect = 0;
  Formula formula;
  Status status = Status::kNotFound;
  std::optional<std::size_t> peak;
  std::optional<double> detection_limit;  // the intensity of the faintest peaks around its m/z
};

std::vector<SuspectFinding> findings_on(std::span<const Suspect> suspects, std::span<const Peak> peaks,
                                        const SearchSpace& space, const Assignments& assignments);

}  // namespace icrx
