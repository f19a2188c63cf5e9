#include "host/science/chemistry/elements.hpp"

#include <fmt/format.h>

#include <cctype>
#include <numeric>

#include "host/base/errors.hpp"

namespace icrx {

int heteroatom_count(const Composition& composition) {
  return std::accumulate(composition.begin() + kFirstHeteroatom, composition.end(), 0);
}

double mass_da(const Composition& composition) {
  // In independent sums, which vectorise.
  static constexpr auto kMassesDa = [] {
    std::array<double, kElements.size()> masses{};
    for (std::size_t e = 0; e < masses.size(); ++e) masses[e] = kElements[e].mass_da;
    return masses;
  }();
  std::array<double, 4> sums{};
#pragma GCC unroll 32
  for (std::size_t e = 0; e < kElements.size(); ++e) sums[e % sums.size()] += composition[e] * kMassesDa[e];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// By single characters, which for so few is several times quicker than appending strings.
void append_counted(std::string& text, std::string_view symbol, int count) {
  for (const char c : symbol) text.push_back(c);
  if (count >= 100) text += std::to_string(count / 100);
  if (count >= 10) text.push_back(static_cast<char>('0' + count / 10 % 10));
  if (count >= 1) text.push_back(static_cast<char>('0' + count % 10));
}

std::string hill_formula(const Composition& composition) {
  std::string text;
  for_each_present(composition, [&](std::size_t e) {
    if (composition[e] > 0)
      append_counted(text, kElements[e].symbol, composition[e] > 1 ? composition[e] : 0);
  });
  return text;
}

std::string class_name(const Composition& composition) {
  std::string text;
  for_each_present(composition, [&](std::size_t e) {
    if (e >= kFirstHeteroatom && composition[e] > 0)
      append_counted(text, kElements[e].symbol, composition[e]);
  });
  if (text.empty()) text = "HC";
  return text;
}

std::size_t known_element(std::string_view symbol) {
  const std::size_t index = element_index(symbol);
  if (index < kElements.size()) return index;
  std::string known;
  for (const Element& element : kElements) known.append(" ").append(element.symbol);
  throw UsageError(fmt::format("'{}' is not a known element; use one of{}", symbol, known));
}

Composition parse_composition(std::string_view text) {
  constexpr int kMaxCount = 9999;
  const auto is = [&](int (*kind)(int), std::size_t i) {
    return i < text.size() && kind(static_cast<unsigned char>(text[i])) != 0;
  };
  Composition composition{};
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t length = is(std::islower, i + 1) ? 2 : 1;
    const std::size_t element = known_element(text.substr(i, length));
    i += length;
    int count = is(std::isdigit, i) ? 0 : 1;
    for (; is(std::isdigit, i) && count <= kMaxCount; ++i) count = 10 * count + (text[i] - '0');
    count += composition[element];
    if (count > kMaxCount)
      throw UsageError(fmt::format("'{}' has more than {} atoms of one element", text, kMaxCount));
    composition[element] = static_cast<std::int16_t>(count);
  }
  return composition;
}

}  // namespace icrx
