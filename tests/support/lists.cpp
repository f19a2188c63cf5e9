#include "tests/support/lists.hpp"

#include <fmt/format.h>

#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"

namespace icrx::test {

double exact_mz(const std::string& ion) {
  const std::vector<std::string_view> words = split_words(ion, " ");
  IsotopeCounts isotopes{};
  for (std::size_t i = 2; i < words.size(); ++i) parse_isotope_counts(words[i], isotopes);
  return make_formula(parse_composition(words.at(0)), parse_ions(words.at(1)), 0, isotopes).theoretical_mz;
}

std::vector<IonInList> listed_mixture(Polarity polarity, const MzRange& range, double jitter_ppm) {
  const Mixture mixture = make_mixture(polarity, range, 1);
  Random random{2};
  std::vector<IonInList> listed;
  for (const SimulatedIon& ion : mixture.ions) {
    const IonInList own{describe(ion.formula, mixture.ion_types), 1e6 * ion.amount,
                        ion.formula.theoretical_mz * (1 + 1e-6 * jitter_ppm * random.normal())};
    if (ion.amount >= 0.002) listed.push_back(own);
  }
  return merged(listed, {});
}

std::vector<IonInList> listed_organic_matter(const std::string& ion_type, double share,
                                             const std::string& more) {
  constexpr double kFaintest = 2000;
  const IonType type = parse_ions(ion_type).front();
  Random random{ion_type.size() + more.size()};
  std::vector<IonInList> ions;
  for (int code = 0; code < 30 * 24 * 16; ++code) {
    const int carbon = 6 + code % 30;
    const int hydrogen = 2 * (code / 30 % 24);
    const int oxygen = code / 720;
    const Composition neutral = parse_composition(fmt::format("C{}H{}O{}{}", carbon, hydrogen, oxygen, more));
    const double distance = square((1.0 * oxygen / carbon - 0.48) / 0.07) +
                            square((1.0 * hydrogen / carbon - 1.15) / 0.13) +
                            square((mass_da(neutral) - 350) / 80);
    const double intensity = 4e5 * share * std::exp(0.15 * random.normal() - distance / 2);
    if (intensity < kFaintest || !dbe_of(neutral) || !MzRange{200, 500}.contains(mass_da(neutral))) continue;
    for (const char* label : {"", "13C1", "13C2", "18O1", "34S1", "37Cl1", "41K1", "13C1 37Cl1"}) {
      IsotopeCounts isotopes{};
      parse_isotope_counts(label, isotopes);
      const double own = intensity * isotopologue_ratio(type.atoms_of(neutral), isotopes);
      if (own < kFaintest) continue;
      IonInList& ion = ions.emplace_back(
          IonInList{std::string{trimmed(hill_formula(neutral) + " " + ion_type + " " + label)}, own});
      ion.mz *= 1 + 1e-7 * random.normal();
    }
  }
  return merged(ions, {});
}

std::vector<IonInList> merged(std::vector<IonInList> first, const std::vector<IonInList>& second) {
  first.insert(first.end(), second.begin(), second.end());
  sort_by_key(first, [](const IonInList& ion) { return ion.mz; });
  std::vector<IonInList> resolved;
  for (const IonInList& ion : first) {
    if (resolved.empty() || ppm_above(ion.mz, resolved.back().mz) >= 1.5) {
      resolved.push_back(ion);
    } else if (ion.intensity > resolved.back().intensity) {
      resolved.back() = ion;
    }
  }
  return resolved;
}

std::string list_text(const std::vector<IonInList>& ions) {
  std::string text = "m/z,I\n";
  for (const IonInList& ion : ions) text += fmt::format("{:.7f},{:.0f}\n", ion.mz, ion.intensity);
  return text;
}

double share_right(const std::vector<IonInList>& listed, const Words& found) {
  double right = 0;
  for (std::size_t i = 0; i < listed.size(); ++i) right += listed[i].name == found.at(i) ? 1 : 0;
  return right / static_cast<double>(listed.size());
}

}  // namespace icrx::test
