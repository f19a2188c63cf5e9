#pragma once

#include <string_view>

#include "io/lists/list_reading.hpp"

namespace icrx {

// Finds the separator and the header of a table in text from to_plain_utf8(), and reads it.
void read_text_table(std::string_view text, ListReading& reading);

}  // namespace icrx
