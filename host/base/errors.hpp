#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/warnings.hpp"

namespace icrx {

// Bad data, or a file that cannot be read or written. Exit status 1.
class InputError : public std::runtime_error {
 public:
  InputError(std::string_view file, std::string_view cause, std::string_view remedy)
      : std::runtime_error(std::string{file}.append(": ").append(cause).append("; ").append(remedy)) {}
};

// The input of one run is more than one sample.
class SeveralSamples : public InputError {
 public:
  SeveralSamples(std::string_view file, std::string_view cause, std::vector<std::string> table_samples = {})
      : InputError(file, cause, "process the samples with `icrx batch`"),
        file_(file),
        cause_(cause),
        table_samples_(std::move(table_samples)) {}

  [[nodiscard]] InputError with_remedy(std::string_view remedy) const { return {file_, cause_, remedy}; }
  // Their names, if they share one table.
  [[nodiscard]] const std::vector<std::string>& table_samples() const { return table_samples_; }

 private:
  std::string file_;
  std::string cause_;
  std::vector<std::string> table_samples_;
};

// Bad options or settings. Exit status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace icrx
