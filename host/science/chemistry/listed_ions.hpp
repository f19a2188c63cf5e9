#pragma once

#include <deque>
#include <functional>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/science/chemistry/ion_class.hpp"
#include "host/science/chemistry/prior_components.hpp"

namespace icrx {

struct ListedIon {
  Index place = 0;  // see place_in_class()
  float mz = 0;
  float prior = 0;  // if the whole sample were of its list
  SampleKind kind{};
  const IonType* type = nullptr;
  const CompoundFamily* family = nullptr;  // null if it has no name
  std::int16_t units = 0;
  std::int16_t double_bonds = 0;

  [[nodiscard]] std::string name() const {
    return family != nullptr ? family->name_of(units, double_bonds) : "";
  }
};

// The ions of the components that list theirs, by class.
class ListedIons {
 public:
  struct Class {
    IonClass ion_class;
    std::vector<ListedIon> ions;  // by place
  };

  ListedIons() = default;
  // Its ions point into it.
  ListedIons(const ListedIons&) = delete;
  ListedIons& operator=(const ListedIons&) = delete;

  // Those of the table of components.
  static const ListedIons& standard();

  void add(SampleKind kind, std::vector<CompoundFamily> families);
  void add(SampleKind kind, const Composition& molecule, const IonType& type, double weight);
  // Keeps only the families and types of which at least `least` members are seen.
  void keep_series(const std::function<bool(double mz)>& is_seen, int least);
  // Turns the weights into priors, which sum to `total` for each kind and polarity in a period of CH2 where
  // the list is full. Call it once, after all are added.
  void finish(float total = 1);
  // Instead of that, where the weights are the priors.
  void sort();

  [[nodiscard]] const std::vector<Class>& classes() const { return classes_; }
  [[nodiscard]] std::span<const ListedIon> of_class(std::uint64_t key) const;
  [[nodiscard]] std::span<const ListedIon> find(const IonClass& ion_class, const IonId& ion) const;
  [[nodiscard]] std::span<const ListedIon> find(const Composition& ion_atoms, int charge) const;

 private:
  const IonType& kept(const IonType& type);
  void add(const Composition& molecule, ListedIon ion);

  std::deque<std::vector<CompoundFamily>> families_;
  std::deque<IonType> types_;
  std::vector<Class> classes_;
  std::unordered_map<std::uint64_t, std::size_t> positions_;
  std::size_t last_ = 0;  // of the classes, which the next ion mostly shares
};

std::span<const ListedIon> at_place(std::span<const ListedIon> of_class, const IonId& ion);

}  // namespace icrx
