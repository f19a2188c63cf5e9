#pragma once

// A spectrum shows an ion's atoms. Which of them are the molecule and which the adduct is its adduct
// assignment.

#include <optional>
#include <vector>

#include "host/science/chemistry/formula.hpp"

namespace icrx {

// The molecule that gives these atoms as this type of ion, if there is one.
std::optional<Composition> molecule_of(const Composition& ion_atoms, int charge, const IonType& type);

// Whether the molecule is within the limits on elements, DBE and their ratios.
bool is_within_limits(const Composition& neutral, const SearchSpace& space);
// Only those on the DBE, H/C and O/C.
bool is_within_ratios(const Composition& neutral, const SearchSpace& space);

// The lower, the plainer: few molecules, few atoms in the adduct, and the usual valences.
int adduct_complexity(const Composition& neutral, const IonType& type);

// The other ways in which the space allows the same ion to be read.
std::vector<Formula> other_adduct_assignments(const Formula& formula, const SearchSpace& space);

// The types of ion that icrx looks for by itself, the commonest first.
const std::vector<IonType>& common_ions(Polarity polarity);

}  // namespace icrx
