#include "io/inputs/acquisition_name.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "host/base/text.hpp"

namespace icrx {

AcquisitionName::AcquisitionName(std::string_view name) : text(name) {
  constexpr std::array<std::string_view, 7> kPositions{"low",    "lower", "mid",  "middle",
                                                       "medium", "high",  "upper"};
  const std::string plain = lower_case(name);
  const auto kind_of = [](char c) {
    return c >= '0' && c <= '9' ? 1 : ((c >= 'a' && c <= 'z') || (c & 0x80) != 0 ? 2 : 0);
  };
  for (std::size_t start = 0, end = 0; start < plain.size(); start = end) {
    const int kind = kind_of(plain[start]);
    while (end < plain.size() && kind_of(plain[end]) == kind) ++end;
    const std::string_view piece = std::string_view{plain}.substr(start, end - start);
    const auto* position = std::ranges::find(kPositions, piece);
    if (kind == 1 || position != kPositions.end()) {
      counters.push_back(kind == 1 ? to_number(piece).value_or(0)
                                   : static_cast<double>(position - kPositions.begin()));
      starts.push_back(start);
      words += "# ";
    } else if (kind == 2) {
      words.append(piece) += ' ';
    }
  }
}

bool AcquisitionName::operator<(const AcquisitionName& other) const {
  return std::tie(words, counters, text) < std::tie(other.words, other.counters, other.text);
}

bool may_name_repeats(const AcquisitionName& a, const AcquisitionName& b) {
  const auto own_words = [](const AcquisitionName& name) {
    constexpr std::array<std::string_view, 7> kRepeats{"#",         "r",   "rep",  "repeat",
                                                       "replicate", "run", "again"};
    std::vector<std::string_view> words = split_words(name.words, " ");
    std::erase_if(words, [&](std::string_view word) { return std::ranges::count(kRepeats, word) > 0; });
    return words;
  };
  return own_words(a) == own_words(b);
}

}  // namespace icrx
