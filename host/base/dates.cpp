#include "host/base/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/base/text.hpp"

namespace icrx {

std::optional<Date> parse_date(std::string_view text) {
  using namespace std::chrono;
  constexpr std::array<std::string_view, 12> kMonths{"jan", "feb", "mar", "apr", "may", "jun",
                                                     "jul", "aug", "sep", "oct", "nov", "dec"};
  constexpr int kFirstYear = 1974;  // of FT-ICR; an unset clock says 1970
  const std::vector<std::string_view> words = split_words(text, "-_ :.TZ+");
  if (words.size() < 3) return std::nullopt;
  std::array<int, 6> fields{};
  for (std::size_t n = 0; n < std::min(words.size(), fields.size()); ++n)
    fields[n] = static_cast<int>(std::clamp(to_number(words[n]).value_or(-1), -1.0, 9999.0));
  if (const auto* named = std::ranges::find(kMonths, lower_case(words[0])); named != kMonths.end())
    fields = {fields[2], static_cast<int>(named - kMonths.begin()) + 1, fields[1], fields[3], fields[4],
              fields[5]};
  const auto [y, m, d, hour, minute, second] = fields;
  if (std::ranges::min(fields) < 0 || y < kFirstYear || m > 12 || d > 31 || hour > 23 || minute > 59 ||
      second > 60)
    return std::nullopt;
  const year_month_day date{year{y}, month{static_cast<unsigned>(m)}, day{static_cast<unsigned>(d)}};
  if (!date.ok()) return std::nullopt;
  return sys_days{date} + hours{hour} + minutes{minute} + seconds{second};
}

std::string iso_8601(Date date) {
  using namespace std::chrono;
  const year_month_day whole{floor<days>(date)};
  const hh_mm_ss time{date - floor<days>(date)};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", int{whole.year()}, unsigned{whole.month()},
                     unsigned{whole.day()}, time.hours().count(), time.minutes().count(),
                     time.seconds().count());
}

}  // namespace icrx
