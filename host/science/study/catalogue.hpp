#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/assign.hpp"
#include "host/science/calibration/mass_alignment.hpp"
#include "host/science/survey/chosen_chemistry.hpp"

namespace icrx {

// The merged peak list of a study, assigned once for all its samples.
struct Catalogue {
  std::size_t samples = 0;
  ChosenChemistry chosen;  // its warnings are about the study as a whole
  std::vector<Peak> peaks;
  AssignedSpectrum assigned;
};

struct CatalogueMatch {
  std::vector<SettledPeak> shared;   // the sample's peaks that other samples show too
  std::optional<MassOffset> offset;  // absent if it could not be aligned
};

CatalogueMatch match_to_catalogue(std::span<const Peak> peaks, bool is_calibrated,
                                  const Catalogue& catalogue);

}  // namespace icrx
