#include "host/settings/presets.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace icrx {
namespace {

struct PresetValues {
  Polarity polarity;
  const char* elements;
  const char* positive_ions;
  const char* negative_ions;
  int max_dbe;
};

PresetValues values_of(Preset /*preset*/) {
  return {Polarity::kPositive, "C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1", "M+.,[M+H]+", "[M-H]-", 60};
}

// The polarity of the user's ions, if they all have the same.
std::optional<Polarity> polarity_of_ions(const ChemistrySettings& chemistry) {
  if (!chemistry.ions) return std::nullopt;
  const std::vector<IonType> ions = parse_ions(*chemistry.ions);
  const bool alike = std::all_of(ions.begin(), ions.end(),
                                 [&](const IonType& ion) { return ion.polarity == ions[0].polarity; });
  return alike ? std::optional{ions[0].polarity} : std::nullopt;
}

}  // namespace

Settings resolve_preset(Settings settings, std::optional<Polarity> recorded_polarity, Warnings& warnings) {
  const PresetValues preset = values_of(settings.preset);
  ChemistrySettings& chemistry = settings.chemistry;
  const std::optional<Polarity> asked = polarity_of_ions(chemistry);
  if (settings.polarity && recorded_polarity && settings.polarity != recorded_polarity) {
    warnings.push_back(
        fmt::format("the input records {} ions, and --polarity overrides that", name_of(*recorded_polarity)));
  }
  const Polarity polarity =
      settings.polarity.value_or(recorded_polarity.value_or(asked.value_or(preset.polarity)));
  if (asked && asked != polarity) {
    throw UsageError(
        fmt::format("the spectrum is of {} ions, but --ions names only {} ones; change --ions or --polarity",
                    name_of(polarity), name_of(*asked)));
  }
  settings.polarity = polarity;
  chemistry.elements = chemistry.elements.value_or(preset.elements);
  chemistry.ions =
      chemistry.ions.value_or(polarity == Polarity::kPositive ? preset.positive_ions : preset.negative_ions);
  chemistry.max_dbe = chemistry.max_dbe.value_or(preset.max_dbe);
  chemistry.max_13c = chemistry.max_13c.value_or(SearchSpace{}.max_13c);
  chemistry.max_34s = chemistry.max_34s.value_or(SearchSpace{}.max_34s);
  return settings;
}

SearchSpace search_space_of(const Settings& settings) {
  const ChemistrySettings& chemistry = settings.chemistry;
  SearchSpace space{parse_element_limits(chemistry.elements.value()), parse_ions(chemistry.ions.value()),
                    chemistry.max_dbe.value(), chemistry.max_13c.value(), chemistry.max_34s.value()};
  std::erase_if(space.ions, [&](const IonType& ion) { return ion.polarity != settings.polarity; });
  return space;
}

}  // namespace icrx
