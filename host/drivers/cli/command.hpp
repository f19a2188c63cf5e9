#pragma once

#include <functional>
#include <iosfwd>
#include <map>
#include <string>
#include <vector>

#include "host/science/settings/option.hpp"

namespace icrx {

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool err_is_terminal = false;

  void warn(const Warnings& warnings) const;
};

// What the user typed for one command.
struct Arguments {
  std::vector<std::string> operands;
  std::map<std::string, std::string> values;  // by option name

  // Sets those of the options that were given.
  void apply_to(const std::vector<OptionGroup>& groups) const {
    for (const OptionGroup& group : groups) {
      for (const Option& option : group.options) {
        if (const auto given = values.find(option.name); given != values.end())
          option.set_from(given->second);
      }
    }
  }
};

// A subcommand, described without the parsing library, so that the help, the manual and shell completion
// all come from one place.
struct Command {
  std::string name;
  std::string summary;
  std::string operand_name;  // empty if it takes none
  std::string operand_help;
  std::vector<OptionGroup> groups;                         // bound to defaults, for their descriptions only
  std::function<int(const Arguments&, Console&)> execute;  // returns the exit status
};

std::vector<Command> all_commands();
Command run_command();
Command batch_command();
Command compare_command();
Command find_command();
Command explain_command();
Command info_command();
Command plan_command();
Command reference_command();
Command simulate_command();
Command bench_command();
Command doctor_command();

// "--ppm", or for a switch the form that changes the default, like "--no-assign".
std::string shown_flag(const Option& option);
std::string help_with_default(const Option& option);

// The options that every command with an output folder has.
Option output_option(std::string& folder);
// Throws UsageError if it was not given.
std::string required_output(const Arguments& arguments);

}  // namespace icrx
