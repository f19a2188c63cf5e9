#pragma once

#include <string>

namespace icrx {

// Text as editors and spreadsheets save it, as UTF-8 with "\n" line ends. Reads UTF-8 and UTF-16, with or
// without a byte-order mark, and takes anything else for Windows-1252.
std::string to_plain_utf8(std::string bytes);

}  // namespace icrx
