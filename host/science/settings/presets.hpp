#pragma once

#include <optional>

#include "host/base/errors.hpp"
#include "host/science/chemistry/composition_prior.hpp"
#include "host/science/chemistry/search_space.hpp"
#include "host/science/settings/option.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

// What is searched for: the request, with all that it left open filled in.
struct Chemistry {
  Preset preset = Preset::kPetroleum;
  Polarity polarity = Polarity::kPositive;
  SearchSpace space;
  std::optional<double> tolerance_ppm;  // absent if it follows the measured errors
  bool subtracts_overlap = false;
};

const Choices<Preset>& preset_choices();
std::string name_of(Preset preset);

Preset preset_for(SampleKind kind);
SampleKind kind_of(Preset preset, Polarity polarity);

bool has_loose_limits(const ChemistrySettings& asked);

// That of --polarity, of the files or of --ions, in this order; absent if none tells. Throws UsageError if no
// ion of --ions has it.
std::optional<Polarity> stated_polarity(const Request& request, const Constraints& constraints);

// What the preset's samples are usually measured as.
Polarity usual_polarity(Preset preset);

// That of --ppm, or of the preset. Absent if it is to follow the measured errors.
std::optional<double> tolerance_ppm_of(const ChemistrySettings& asked, Preset preset);

// Whether the peaks come without their isotopologues, as mobility features do.
bool is_deisotoped(const Request& request);

// The limit of a natural isotope that is named wherever a peak shows it.
inline constexpr std::uint8_t kAnyIsotopeCount = 200;

// Takes what the user left open from the preset; `auto` counts as petroleum. Leaves out the ions of the other
// polarity. The natural isotopes that the user has not limited get kAnyIsotopeCount.
Chemistry preset_chemistry(const ChemistrySettings& asked, Preset preset, Polarity polarity);

// Allows this many deuterium atoms from exchange, if that is more than before.
void allow_deuterium(SearchSpace& space, int most);

// Replaces each kAnyIsotopeCount by the preset's count, or by the highest that was assigned.
IsotopeCounts isotope_limits(const Chemistry& chemistry, const IsotopeCounts& most_assigned);

// The names of the isotopes that the preset lacks, and that were not asked for.
std::string minor_isotopes_text(const Chemistry& chemistry, const IsotopeCounts& limits);

// The request that gives this chemistry with nothing left to choose.
Request repeating_request(Request request, const Chemistry& chemistry, const IsotopeCounts& isotopes);

// The scatter of m/z values to assume for a list that is too short to show its own.
double usual_error_ppm(Preset preset);

}  // namespace icrx
