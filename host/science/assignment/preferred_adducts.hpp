#pragma once

#include <span>

#include "host/science/assignment/assignment.hpp"

namespace icrx {

// An ion that is ten times fainter than another of the same molecule is likelier its adduct or multimer than
// a molecule of its own.
inline constexpr double kAdductShare = 0.1;

// Renames each ion that the space also allows to be read as such an adduct or multimer.
void prefer_adducts_of_tall_molecules(std::span<const Peak> peaks, const SearchSpace& space,
                                      Assignments& assignments);

}  // namespace icrx
