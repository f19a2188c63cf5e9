#include "io/results/stored_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "io/location.hpp"
#include "io/text_encoding.hpp"

namespace icrx {

StoredTable::StoredTable(const fs::path& path)
    : file_(path.string()), text_(to_plain_utf8(read_whole({path}, kMaxListFileBytes))), rows_(text_, ',') {
  rows_.next();
  header_.assign(rows_.cells().begin(), rows_.cells().end());
}

std::size_t StoredTable::column_if_any(std::string_view name) const {
  const auto found = std::ranges::find(header_, name);
  return found == header_.end() ? kAbsent : static_cast<std::size_t>(found - header_.begin());
}

std::size_t StoredTable::column(std::string_view name) const {
  if (const std::size_t found = column_if_any(name); found != kAbsent) return found;
  throw InputError(file_, fmt::format("has no column '{}', so it has been changed", name),
                   "run that sample again");
}

std::string StoredTable::users_text(std::size_t column) const {
  const std::string_view cell = text(column);
  const bool is_guarded = cell.starts_with('\'') && cell.find_first_of("=+-@\t\r") == 1;
  return std::string{cell.substr(is_guarded ? 1 : 0)};
}

double StoredTable::number(std::size_t column) const {
  if (const auto value = optional(column); value >= 0) return *value;
  refuse(fmt::format("{} is '{:.40}'", header_[column], text(column)));
}

void StoredTable::refuse(std::string_view cause) const {
  throw InputError(fmt::format("{}, line {}", file_, rows_.line()), cause, "run that sample again");
}

}  // namespace icrx
