#include "io/lists/spellings.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include "host/base/errors.hpp"
#include "host/base/text.hpp"

namespace icrx {

void Spellings::note(std::string_view label, const std::string& place) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  std::string lower = lower_case(label);
  for (std::size_t at = 0; (at = lower.find(kNoBreakSpace, at)) != std::string::npos;)
    lower.replace(at, kNoBreakSpace.size(), " ");
  std::string key = fmt::to_string(fmt::join(split_words(lower, " \t"), " "));
  if (key.ends_with('.')) key.pop_back();
  const std::string& first = first_by_key_.try_emplace(std::move(key), label).first->second;
  if (first != label) {
    throw InputError(
        place,
        fmt::format("'{:.60}' differs from '{:.60}' only in case, spacing or a full stop", label, first),
        "spell both alike, or make them differ more");
  }
}

}  // namespace icrx
