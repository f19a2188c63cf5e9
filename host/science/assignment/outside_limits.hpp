#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/base/warnings.hpp"
#include "host/science/assignment/ion_names.hpp"

namespace icrx {

// The greatest value, leaving out the two highest if `least` allows it. `limit` if fewer than `least` exceed
// it.
int raised_limit(std::vector<int> values, int limit, std::size_t least);

// The changes to a search space that would let it name the ions which a sample shows.
class Widening {
 public:
  // `names` must outlive this.
  explicit Widening(const IonNames& names) : names_(names) {}

  // Counts one ion, within the space or not.
  void add(const NamedIon& ion);

  [[nodiscard]] std::size_t ions() const { return all_; }
  [[nodiscard]] std::size_t ions_beyond_elements() const { return molecules_.size(); }
  [[nodiscard]] std::size_t count_of_type(std::size_t type) const {
    return type < by_type_.size() ? by_type_[type] : 0;
  }
  [[nodiscard]] std::size_t deuterated() const { return deuterium_.size(); }

  // The positions of the further types that at least `least` ions have.
  [[nodiscard]] std::vector<std::size_t> further_types(std::size_t least) const;
  // Raises each limit that at least `least` ions exceed, far enough for all but a stray few.
  [[nodiscard]] ElementLimits wider_limits(std::size_t least) const;
  [[nodiscard]] int wider_dbe(std::size_t least) const;
  [[nodiscard]] int most_deuterium(std::size_t least) const;
  // How many ions exceed the limit of this element.
  [[nodiscard]] std::size_t count_beyond(std::size_t element) const;

 private:
  const IonNames& names_;
  std::size_t all_ = 0;
  std::vector<std::size_t> by_type_;
  std::vector<Formula> molecules_;  // those beyond the limits
  std::vector<int> deuterium_;      // of those with more than is allowed
};

// What to tell a user whose options leave these ions unassigned. Empty if they are only a few.
Warnings advice_on_limits(const Widening& widening, const IonNames& names);

}  // namespace icrx
