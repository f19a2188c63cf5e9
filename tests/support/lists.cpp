#include "tests/support/lists.hpp"

#include <fmt/format.h>

#include "host/numerics/random.hpp"
#include "host/numerics/statistics.hpp"
#include "host/text.hpp"

namespace icrx::test {

double exact_mz(const std::string& ion) {
  const std::vector<std::string_view> words = split_words(ion, " ");
  IsotopeCounts isotopes{};
  for (std::size_t i = 2; i < words.size(); ++i) parse_isotope_counts(words[i], isotopes);
  return make_formula(parse_composition(words.at(0)), parse_ions(words.at(1)), 0, isotopes).theoretical_mz;
}

std::vector<ListedIon> listed_mixture(Polarity polarity, const MzRange& range, double jitter_ppm) {
  const Mixture mixture = make_mixture(polarity, range, 1);
  Random random{2};
  std::vector<ListedIon> listed;
  for (const SimulatedIon& ion : mixture.ions) {
    const ListedIon own{describe(ion.formula, mixture.ion_types), 1e6 * ion.amount,
                        ion.formula.theoretical_mz * (1 + 1e-6 * jitter_ppm * random.normal())};
    const bool blends = !listed.empty() && own.mz - listed.back().mz < 1.5e-6 * own.mz;
    if (ion.amount < 0.002 || (blends && own.intensity < listed.back().intensity)) continue;
    blends ? void(listed.back() = own) : listed.push_back(own);
  }
  return listed;
}

std::string list_text(const std::vector<ListedIon>& ions) {
  std::string text = "m/z,I\n";
  for (const ListedIon& ion : ions) text += fmt::format("{:.7f},{:.0f}\n", ion.mz, ion.intensity);
  return text;
}

double share_right(const std::vector<ListedIon>& listed, const Words& found) {
  double right = 0;
  for (std::size_t i = 0; i < listed.size(); ++i) right += listed[i].name == found.at(i) ? 1 : 0;
  return right / static_cast<double>(listed.size());
}

}  // namespace icrx::test
