#include "host/science/assignment/outside_limits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/text.hpp"

namespace icrx {

int raised_limit(std::vector<int> values, int limit, std::size_t least) {
  constexpr std::size_t kStrays = 2;
  std::erase_if(values, [&](int value) { return value <= limit; });
  if (values.size() < least || values.empty()) return limit;
  std::sort(values.begin(), values.end(), std::greater{});
  return values[std::min(kStrays, (least - 1) / 2)];
}

void Widening::add(const NamedIon& ion) {
  ++all_;
  by_type_.resize(names_.ions().size());
  ++by_type_[ion.formula.ion_index()];
  if (!ion.has_allowed_molecule) molecules_.push_back(ion.formula);
  if (!ion.has_allowed_isotopes && ion.formula.is_monoisotopic())
    deuterium_.push_back(ion.formula.isotopes[kDeuterium]);
}

std::vector<std::size_t> Widening::further_types(std::size_t least) const {
  std::vector<std::size_t> types;
  for (std::size_t type = names_.space().ions.size(); type < by_type_.size(); ++type) {
    if (by_type_[type] >= least) types.push_back(type);
  }
  return types;
}

std::size_t Widening::count_beyond(std::size_t element) const {
  return static_cast<std::size_t>(
      std::count_if(molecules_.begin(), molecules_.end(), [&](const Formula& formula) {
        return formula.neutral[element] > names_.space().elements.max[element];
      }));
}

ElementLimits Widening::wider_limits(std::size_t least) const {
  ElementLimits limits = names_.space().elements;
  for (std::size_t e = 0; e < kElements.size(); ++e) {
    std::vector<int> counts;
    std::vector<int> negated;
    for (const Formula& formula : molecules_) {
      counts.push_back(formula.neutral[e]);
      negated.push_back(-formula.neutral[e]);
    }
    limits.max[e] = static_cast<std::int16_t>(raised_limit(counts, limits.max[e], least));
    limits.min[e] = static_cast<std::int16_t>(-raised_limit(negated, -limits.min[e], least));
  }
  return limits;
}

int Widening::wider_dbe(std::size_t least) const {
  std::vector<int> values;
  values.reserve(molecules_.size());
  for (const Formula& formula : molecules_) values.push_back(formula.dbe);
  return raised_limit(values, names_.space().max_dbe, least);
}

int Widening::most_deuterium(std::size_t least) const {
  return raised_limit(deuterium_, names_.space().max_isotopes[kDeuterium], least);
}

Warnings advice_on_limits(const Widening& widening, const IonNames& names) {
  // Any real sample has a few contaminants, which are no reason to change the options.
  constexpr std::size_t kOneIn = 100;
  constexpr std::size_t kFew = 10;
  const std::size_t least = std::max(widening.ions() / kOneIn, std::min(kFew, widening.ions() / kFew + 1));
  const SearchSpace& space = names.space();
  Warnings advice;
  const auto advise = [&](std::size_t count, std::string_view what, std::string_view remedy) {
    advice.push_back({WarningCode::kIonsBeyondLimits,
                      fmt::format("{} of the {} found {} best explained {}, and left unassigned; {}", count,
                                  counted(widening.ions(), "ion"), count == 1 ? "is" : "are", what, remedy)});
  };

  std::vector<IonType> further;
  std::size_t of_further_types = 0;
  for (const std::size_t type : widening.further_types(least)) {
    further.push_back(names.ions()[type]);
    of_further_types += widening.count_of_type(type);
  }
  if (!further.empty()) {
    advise(of_further_types, "as " + ions_text(further),
           fmt::format("give --ions \"{},{}\"", ions_text(space.ions), ions_text(further)));
  }
  const ElementLimits limits = widening.wider_limits(least);
  const int dbe = widening.wider_dbe(least);
  std::string options;
  if (limits.min != space.elements.min || limits.max != space.elements.max)
    options = fmt::format(" --elements \"{}\"", limits_text(limits));
  if (dbe > space.max_dbe) options += fmt::format(" --max-dbe {}", dbe);
  if (!options.empty())
    advise(widening.ions_beyond_elements(), "by molecules beyond the limits", "give" + options);
  if (const int most = widening.most_deuterium(least); most > space.max_isotopes[kDeuterium]) {
    advise(widening.deuterated(), "with deuterium from exchange",
           fmt::format("give --preset hdx --isotopes 2H{}", most));
  }
  return advice;
}

}  // namespace icrx
