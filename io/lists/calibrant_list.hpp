#pragma once

#include <string>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/base/errors.hpp"

namespace icrx {

// The sorted m/z values of a .ref file: rows of a name, an m/z and a charge like "1-", or of a charge and a
// formula. Ions of the other polarity are left out. Throws InputError.
std::vector<double> parse_calibrant_list(std::string bytes, const std::string& file, Polarity polarity,
                                         Warnings& warnings);

}  // namespace icrx
