#pragma once

#include <string>

namespace icrx {

// Text as editors and spreadsheets save it, as UTF-8 with "\n" line ends. Reads UTF-8 and UTF-16, with or
// without a byte-order mark, and takes anything else for Windows-1252.
std::string to_plain_utf8(std::string bytes);

// As UTF-8 with composed accents, so that a name is the same from any keyboard and file system.
std::string comparable_name(std::string name);

}  // namespace icrx
