#include "host/science/chemistry/search_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "host/base/errors.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

constexpr std::string_view kListSeparators = " ,\t";

std::int16_t parse_count(std::string_view digits, std::string_view word) {
  constexpr int kMaxCount = 2000;
  int count = -1;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), count);
  if (result.ptr != digits.data() + digits.size() || count < 0 || count > kMaxCount) {
    throw UsageError(
        fmt::format("element limit '{}' is not like N0-4 or S1, with counts up to {}", word, kMaxCount));
  }
  return static_cast<std::int16_t>(count);
}

// A leading count, as in "2H" or "2+", or 1 without one.
int take_count(std::string_view& text) {
  int count = 1;
  text.remove_prefix(static_cast<std::size_t>(
      std::from_chars(text.data(), text.data() + text.size(), count).ptr - text.data()));
  return count;
}

IonType parse_ion(std::string_view word) {
  constexpr int kMaxCount = 9;
  const auto require = [&](bool holds) {
    if (!holds)
      throw UsageError(
          fmt::format("ion '{}' is not like M+., M-., [M+H]+, [M-H]-, [M+Na]+, [2M+H]+ or [M-2H]2-", word));
  };
  const std::size_t closing = word.find(']');
  const bool bracketed = word.starts_with('[') && closing != std::string_view::npos;
  std::string_view terms = bracketed ? word.substr(1, closing - 1) : word.substr(0, 1);
  const int molecules = take_count(terms);
  require(terms.starts_with('M') && molecules >= 1 && molecules <= kMaxCount);
  terms.remove_prefix(1);
  std::string_view charge = word.substr(bracketed ? closing + 1 : 1);
  if (charge.ends_with('.')) charge.remove_suffix(1);

  IonType ion{std::string{word},
              {},
              charge.ends_with('+') ? Polarity::kPositive : Polarity::kNegative,
              take_count(charge),
              molecules};
  require((charge == "+" || charge == "-") && ion.charge >= 1 && ion.charge <= kMaxCount);
  while (!terms.empty()) {
    const std::size_t length = std::min(terms.find_first_of("+-", 1), terms.size());
    std::string_view atoms = terms.substr(1, length - 1);
    const int count = take_count(atoms);
    require((terms[0] == '+' || terms[0] == '-') && !atoms.empty() && count >= 1 && count <= kMaxCount);
    ion.adduct = add_atoms(ion.adduct, parse_composition(atoms), terms[0] == '+' ? count : -count);
    terms.remove_prefix(length);
  }
  if (ion.adduct == Composition{} && ion.charge == 1 && molecules == 1)
    ion.name = charge == "+" ? "M+." : "M-.";
  return ion;
}

}  // namespace

Composition SearchSpace::most_atoms() const {
  Composition most = elements.max;
  for (const IonType& ion : ions) {
    const Composition atoms = ion.atoms_of(elements.max);
    for (std::size_t e = 0; e < most.size(); ++e) most[e] = std::max(most[e], atoms[e]);
  }
  return most;
}

std::string limits_text(const ElementLimits& limits) {
  std::string text;
  for (std::size_t e = 0; e < kElements.size(); ++e) {
    if (limits.max[e] > 0)
      text += fmt::format("{}{}{}-{}", text.empty() ? "" : " ", kElements[e].symbol, limits.min[e],
                          limits.max[e]);
  }
  return text;
}

std::string ions_text(const std::vector<IonType>& ions) {
  std::string text;
  for (const IonType& ion : ions) text.append(text.empty() ? "" : ",").append(ion.name);
  return text;
}

ElementLimits parse_element_limits(std::string_view text) {
  ElementLimits limits;
  std::vector<std::size_t> seen;
  for (const std::string_view word : split_words(text, kListSeparators)) {
    const std::size_t digits = std::min(word.find_first_of("0123456789"), word.size());
    const std::size_t element = known_element(word.substr(0, digits));
    const std::string_view range = word.substr(digits);
    const std::size_t dash = range.find('-');
    limits.min[element] = parse_count(range.substr(0, dash), word);
    limits.max[element] =
        dash == std::string_view::npos ? limits.min[element] : parse_count(range.substr(dash + 1), word);
    if (limits.min[element] > limits.max[element]) {
      throw UsageError(fmt::format("element limit '{}' has its minimum above its maximum; swap them", word));
    }
    if (std::find(seen.begin(), seen.end(), element) != seen.end()) {
      throw UsageError(fmt::format("element limits name {} twice; keep one", kElements[element].symbol));
    }
    seen.push_back(element);
  }
  if (limits.max[kCarbon] == 0) {
    throw UsageError(
        fmt::format("element limits '{}' admit no formula without carbon; add a range like C1-200", text));
  }
  return limits;
}

std::vector<IonType> parse_ions(std::string_view text) {
  std::vector<IonType> ions;
  for (const std::string_view word : split_words(text, kListSeparators)) {
    const IonType parsed = parse_ion(word);
    const auto same = [&](const IonType& ion) { return ion.name == parsed.name; };
    if (std::none_of(ions.begin(), ions.end(), same)) ions.push_back(parsed);
  }
  if (ions.empty()) throw UsageError("the list of ions is empty; give at least one, like [M+H]+");
  return ions;
}

}  // namespace icrx
