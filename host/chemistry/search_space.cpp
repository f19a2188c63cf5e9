#include "host/chemistry/search_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "host/errors.hpp"
#include "host/text.hpp"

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

IonType parse_ion(std::string_view word) {
  if (word == "M+.") return {std::string{word}, {}, Polarity::kPositive};
  if (word == "M-.") return {std::string{word}, {}, Polarity::kNegative};
  const bool bracketed = word.size() > 5 && (word.starts_with("[M+") || word.starts_with("[M-")) &&
                         (word.ends_with("]+") || word.ends_with("]-"));
  if (!bracketed) {
    throw UsageError(fmt::format("ion '{}' is not like M+., M-., [M+H]+, [M-H]- or [M+Na]+", word));
  }
  IonType ion{std::string{word}, {}, word.back() == '+' ? Polarity::kPositive : Polarity::kNegative};
  for (std::string_view terms = word.substr(2, word.size() - 4); !terms.empty();) {
    const std::size_t length = std::min(terms.find_first_of("+-", 1), terms.size());
    const Composition atoms = parse_composition(terms.substr(1, length - 1));
    for (std::size_t e = 0; e < atoms.size(); ++e) {
      ion.adduct[e] = static_cast<std::int16_t>(ion.adduct[e] + (terms[0] == '+' ? atoms[e] : -atoms[e]));
    }
    terms.remove_prefix(length);
  }
  return ion;
}

}  // namespace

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
    const auto same = [&](const IonType& ion) { return ion.name == word; };
    if (std::none_of(ions.begin(), ions.end(), same)) ions.push_back(parse_ion(word));
  }
  if (ions.empty()) throw UsageError("the list of ions is empty; give at least one, like [M+H]+");
  return ions;
}

}  // namespace icrx
