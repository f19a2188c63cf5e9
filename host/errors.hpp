#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace icrx {

// Bad data, or a file that cannot be read or written. Exit status 1.
class InputError : public std::runtime_error {
 public:
  InputError(std::string_view file, std::string_view cause, std::string_view remedy)
      : std::runtime_error(std::string{file}.append(": ").append(cause).append("; ").append(remedy)) {}
};

// Bad options or settings. Exit status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Warnings = std::vector<std::string>;

}  // namespace icrx
