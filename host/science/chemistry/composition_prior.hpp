#pragma once

// What is likely before the sample is seen: docs/model.md, "The prior".

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "host/science/chemistry/formula_index.hpp"
#include "host/science/chemistry/listed_ions.hpp"

namespace icrx {

// The share of ions that have this many deuterium atoms, if exchange gives up to `most`.
double deuterium_share(int count, int most);

// Whether icrx looks for the element by itself.
bool is_first_pass_element(std::size_t element);

struct PriorSettings {
  ByKind kind_shares = usual_kind_shares();
  Composition named{};     // above 0 for the elements that the user expects
  int most_deuterium = 0;  // from exchange
  std::optional<Polarity> polarity;
  // By element, how many ions have one atom of it for each that has none, where the sample has shown that.
  std::map<std::size_t, double> shown_odds;
  std::vector<Composition> repeat_units;                 // that the sample shows, apart from CH2 and H2
  std::vector<std::shared_ptr<const ListedIons>> lists;  // beside the standard one
  std::vector<IonClass> stated_classes;                  // are searched, however unlikely
  float outside_factor = 1;                              // on the classes that are not within the limits

  [[nodiscard]] std::vector<const ListedIons*> all_lists() const;
  // The share of its kind's ions that a listed one has.
  [[nodiscard]] float share_in_kind(const ListedIon& ion) const;
};

// The prior probability of each ion among those of about its mass. At any mass it sums to about 1 over all
// homologous series.
class CompositionPrior {
 public:
  // `ion_classes` must outlive this.
  CompositionPrior(const std::vector<IonClass>& ion_classes, const PriorSettings& settings);
  CompositionPrior(const CompositionPrior&) = delete;
  CompositionPrior& operator=(const CompositionPrior&) = delete;

  // If the whole sample were of each kind.
  [[nodiscard]] ByKind by_kind(const IonId& ion, double mass_da) const;
  [[nodiscard]] float of(const IonId& ion, double mass_da) const;
  // The class's share of all ions, on average over the range of m/z.
  [[nodiscard]] double ion_class_share(std::size_t ion_class, const MzRange& range) const;
  [[nodiscard]] const PriorFactors& factors() const { return factors_; }

 private:
  void add_listed(std::size_t ion_class, std::span<const ListedIons* const> lists);

  const std::vector<IonClass>& ion_classes_;
  PriorSettings settings_;
  std::vector<PriorTerms> terms_;
  std::vector<ListedPrior> listed_;
  std::vector<std::vector<std::span<const ListedIon>>> lists_of_class_;
  PriorFactors factors_;
};

// Every class whose prior probability reaches `least_share` somewhere in the range.
std::vector<IonClass> likely_classes(const PriorSettings& settings, const MzRange& range, double least_share,
                                     int most_charge);

}  // namespace icrx
