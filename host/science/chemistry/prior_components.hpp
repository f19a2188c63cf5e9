#pragma once

// The kinds of sample that the prior mixes: docs/model.md, "The prior".

#include <array>
#include <optional>
#include <vector>

#include "host/science/chemistry/compound_families.hpp"
#include "kernels/evidence/prior.hpp"

namespace icrx {

// Continua of CH2 and H2 series come first, and then the other kinds that have a law.
enum class SampleKind {
  kPetroleum,
  kOrganicMatter,
  kNitrogenRich,
  kPeptides,
  kFluorinated,
  kMetabolites,
  kStated,  // anything within the limits that the user gave
  kLipids,
  kPolymers,
  kContaminants,
  kRelatives,  // of ions that the sample has shown
  kSuspects,   // that the user lists, beside the mixture
};

inline constexpr std::size_t kContinuumKinds = 3;
inline constexpr std::size_t kSampleKinds = 12;

// A number for each kind of sample.
using ByKind = std::array<float, kSampleKinds>;

constexpr std::size_t index_of(SampleKind kind) { return static_cast<std::size_t>(kind); }
constexpr bool is_continuum(SampleKind kind) { return index_of(kind) < kContinuumKinds; }

// The number of atoms of one element. With `per_da` it is normal, and grows with mass from `typical`.
// Without, it is geometric, with the mean `typical`.
struct CountLaw {
  double typical = 0;
  double per_da = 0;
  double spread_per_da = 0;
  double variance_per_da = 0;  // in a chain of units that are drawn independently

  [[nodiscard]] double weight(int count, double mass_da) const;
};

struct CompositionLaw {
  CountLaw nitrogen;
  CountLaw oxygen;
  CountLaw fluorine;
  CountLaw sulfur;
  double dbe_per_ring_atom;
  double dbe_spread;
  double radical_share;
  double next_charge_share;      // of ions with one more charge
  double phosphorus_factor = 1;  // for each atom, over other kinds
  double alkali_factor = 1;
};

struct PriorComponent {
  const char* name;
  float usual_share;  // how often such a sample is measured, as a judgement
  const char* preset;
  std::optional<CompositionLaw> law;
  float listed_share = 0;  // of its ions, that are of its families
  std::vector<CompoundFamily> (*families)() = nullptr;
};

// In the order of SampleKind.
const std::array<PriorComponent, kSampleKinds>& prior_components();

inline const PriorComponent& component_of(SampleKind kind) { return prior_components()[index_of(kind)]; }
inline const char* name_of(SampleKind kind) { return component_of(kind).name; }
ByKind usual_kind_shares();

}  // namespace icrx
