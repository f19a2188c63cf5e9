#pragma once

// What is likely before the sample is seen: docs/model.md, "The prior".

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "host/science/chemistry/formula_index.hpp"
#include "kernels/evidence/prior.hpp"

namespace icrx {

enum class SampleKind { kPetroleum, kOrganicMatter, kNitrogenRich, kPeptides, kFluorinated };

// How often each kind is measured, as a judgement.
inline constexpr ByKind kUsualKindShares{0.44F, 0.44F, 0.06F, 0.04F, 0.02F};

const char* name_of(SampleKind kind);

// The share of ions that have this many deuterium atoms, if exchange gives up to `most`.
double deuterium_share(int count, int most);

// Whether icrx looks for the element by itself.
bool is_first_pass_element(std::size_t element);

struct PriorSettings {
  ByKind kind_shares = kUsualKindShares;
  Composition named{};     // above 0 for the elements that the user expects
  int most_deuterium = 0;  // from exchange
  std::optional<Polarity> polarity;
  // By element, how many ions have one atom of it for each that has none, where the sample has shown that.
  std::map<std::size_t, double> shown_odds;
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
  const std::vector<IonClass>& ion_classes_;
  std::vector<PriorTerms> terms_;
  PriorFactors factors_;
};

// Every class whose prior probability reaches `least_share` somewhere in the range.
std::vector<IonClass> likely_classes(const PriorSettings& settings, const MzRange& range, double least_share,
                                     int most_charge);

}  // namespace icrx
