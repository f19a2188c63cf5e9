#include "host/cli/command.hpp"

namespace icrx {

Option output_option(std::string& folder) {
  return text_option(
      "output", folder, "DIR", [](std::string_view) {}, "The folder to write to");
}

std::string required_output(const Arguments& arguments) {
  const auto given = arguments.values.find("output");
  if (given == arguments.values.end() || given->second.empty())
    throw UsageError("no output folder; give one with -o DIR");
  return given->second;
}

}  // namespace icrx
