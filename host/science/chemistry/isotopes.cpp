#include "host/science/chemistry/isotopes.hpp"

#include <fmt/format.h>

#include "host/base/errors.hpp"
#include "host/base/text.hpp"

namespace icrx {

double shift_da(const IsotopeCounts& counts) {
  double shift = 0;
  for_each_present(counts, [&](std::size_t i) { shift += counts[i] * kIsotopes[i].shift_da; });
  return shift;
}

double isotopologue_ratio(const Composition& atoms, const IsotopeCounts& counts) {
  Composition usual = atoms;
  double ratio = 1;
  for (std::size_t i = 0; i < kIsotopes.size(); ++i) {
    for (int count = 0; count < counts[i]; ++count)
      ratio *= kIsotopes[i].next_ratio(std::max<int>(usual[kIsotopes[i].element]--, 0), count);
  }
  return ratio;
}

std::string isotope_label(const IsotopeCounts& counts) {
  std::string text;
  for_each_present(counts, [&](std::size_t i) {
    if (!text.empty()) text.push_back(' ');
    append_counted(text, kIsotopes[i].name, counts[i]);
  });
  return text;
}

void parse_isotope_counts(std::string_view text, IsotopeCounts& counts) {
  constexpr int kMaxCount = 200;
  for (const std::string_view word : split_words(text, " ,+\t")) {
    if (word == "none") {
      counts = {};
      continue;
    }
    const std::size_t length = word.find_last_not_of("0123456789") + 1;
    const std::size_t isotope = isotope_index(word.substr(0, length));
    const double count = to_number(word.substr(length)).value_or(-1);
    if (isotope == kIsotopes.size() || count < 0 || count > kMaxCount) {
      std::string known;
      for (const Isotope& one : kIsotopes) known.append(" ").append(one.name);
      throw UsageError(fmt::format("'{}' is not like 13C2, with a count up to {}; the isotopes are{}", word,
                                   kMaxCount, known));
    }
    counts[isotope] = static_cast<std::uint8_t>(count);
  }
}

std::vector<IsotopeCounts> parse_labels(std::string_view text) {
  std::vector<IsotopeCounts> labels;
  for (const std::string_view word : split_words(text, " ,\t"))
    parse_isotope_counts(word, labels.emplace_back());
  std::erase(labels, IsotopeCounts{});
  return labels;
}

}  // namespace icrx
