#pragma once

// The factors of the prior, which CompositionPrior multiplies and likely_classes() searches.

#include <array>

#include "host/science/chemistry/composition_prior.hpp"

namespace icrx {

inline constexpr std::array<std::size_t, 2> kPetroporphyrinMetals{kVanadium, element_index("Ni")};
inline constexpr double kPorphyrinShare = 0.005;

const PriorTables& prior_tables();

// Five masses that stand for the range.
std::array<double, 5> masses_across(const MzRange& range, int charge);

// Whether it is N, O or S.
bool is_modelled_by_kind(std::size_t element);
// Whether any kind of sample can have it without the user saying so.
bool is_rare_element(std::size_t element);
double rare_element_share(std::size_t element, int count, const PriorSettings& settings);

// Of kind number `k`. `radical` is 1 for a radical, 0 for paired electrons, and a half where that is unknown.
double ion_share(std::size_t k, int charge, double radical);

// What else sets a class apart under law number `k`.
double law_factor(std::size_t k, const Composition& heteroatoms);

}  // namespace icrx
