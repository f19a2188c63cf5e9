#pragma once

#include <map>
#include <string>

namespace icrx::fuzz {

// Each gives any bytes to some of our parsers. They may refuse them, but must do nothing worse.
using Target = void (*)(const std::string& bytes);

// By the name of the folder under inputs/ that seeds it.
const std::map<std::string, Target>& targets();

}  // namespace icrx::fuzz
