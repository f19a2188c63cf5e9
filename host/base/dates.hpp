#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace icrx {

// By the instrument's own clock, whose time zone few files record.
using Date = std::chrono::sys_seconds;

// Reads ISO 8601, and Bruker's "Feb_5_2019 13:44:41.642". Absent for anything else.
std::optional<Date> parse_date(std::string_view text);

// Like "2019-02-05T13:44:41".
std::string iso_8601(Date date);

inline std::optional<Date> earlier_of(std::optional<Date> a, std::optional<Date> b) {
  return a && (!b || *a < *b) ? a : b;
}

}  // namespace icrx
