#include "host/drivers/cli/command.hpp"

#include <ostream>

namespace icrx {

void Console::warn(const Warnings& warnings) const {
  constexpr int kMostOfOneKind = 4;
  // What is left of it without its file and its numbers.
  const auto kind_of = [](const Warning& warning) {
    std::string cause = warning.text.substr(warning.text.find(": ") + 1);
    std::erase_if(cause, [](char c) { return (c >= '0' && c <= '9') || c == '+' || c == '-'; });
    return cause;
  };
  std::map<std::string, int> counts;
  for (const Warning& warning : warnings) ++counts[kind_of(warning)];
  std::map<std::string, int> shown;
  for (const Warning& warning : warnings) {
    const int place = ++shown[kind_of(warning)];
    if (place > kMostOfOneKind) continue;
    const int more = place < kMostOfOneKind ? 0 : counts[kind_of(warning)] - place;
    err << "icrx: warning: " << warning.text
        << (more > 0 ? " (and " + std::to_string(more) + " more like it)" : "") << '\n';
  }
}

std::vector<Command> all_commands() {
  return {run_command(),     batch_command(),  explain_command(),  find_command(),
          compare_command(), info_command(),   plan_command(),     simulate_command(),
          bench_command(),   doctor_command(), reference_command()};
}

std::string shown_flag(const Option& option) {
  return (option.kind == Option::Kind::kSwitch && option.get() == "true" ? "--no-" : "--") + option.name;
}

std::string help_with_default(const Option& option) {
  const std::string usual = option.get().value_or("");
  return usual.empty() || option.kind == Option::Kind::kSwitch ? option.help
                                                               : option.help + " [" + usual + "]";
}

Option output_option(std::string& folder) {
  return text_option("output", folder, "DIR", "The folder to write to");
}

std::string required_output(const Arguments& arguments) {
  const auto given = arguments.values.find("output");
  if (given == arguments.values.end() || given->second.empty())
    throw UsageError("no output folder; give one with -o DIR");
  return given->second;
}

}  // namespace icrx
