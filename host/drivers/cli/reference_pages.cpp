// The manual page, the shell completion and the options page of the docs, from the commands themselves.

#include <ostream>

#include <fmt/ranges.h>
#include "host/base/version.hpp"
#include "host/drivers/cli/command.hpp"
#include "io/results/peak_columns.hpp"

namespace icrx {
namespace {

std::string usage_of(const Option& option) {
  return option.kind == Option::Kind::kSwitch ? shown_flag(option)
                                              : shown_flag(option) + " " + option.value_name;
}

std::string replaced(std::string_view text, char special, std::string_view escape) {
  std::string result;
  for (const char c : text) c == special ? result += escape : result += c;
  return result;
}

std::string manual_page() {
  std::string text = fmt::format(
      ".TH ICRX 1 \"\" \"icrx {}\"\n.SH NAME\nicrx \\- from FT-ICR transients to molecular formulas\n.SH "
      "SYNOPSIS\n.B icrx\n.I command\n[options]\n",
      version());
  for (const Command& command : all_commands()) {
    text += fmt::format(".SH \"icrx {} {}\"\n{}.\n", command.name, command.operand_name, command.summary);
    for (const OptionGroup& group : command.groups) {
      text += ".SS " + group.title + "\n";
      for (const Option& option : group.options)
        text += fmt::format(".TP\n.B {}\n\\&{}\n", replaced(usage_of(option), '-', "\\-"),
                            help_with_default(option));
    }
  }
  return text + ".SH EXIT STATUS\n0 if done, 1 for bad data or a failed sample, 2 for bad usage.\n";
}

std::string bash_completion() {
  std::string names;
  std::string cases;
  for (const Command& command : all_commands()) {
    names += command.name + " ";
    std::string flags;
    for (const OptionGroup& group : command.groups) {
      for (const Option& option : group.options) {
        flags += shown_flag(option) + " ";
        if (option.kind == Option::Kind::kText && option.value_name.find('|') != std::string::npos) {
          cases += fmt::format("    {}:--{}:*) words='{}' ;;\n", command.name, option.name,
                               replaced(option.value_name, '|', " "));
        }
      }
    }
    cases += fmt::format("    {}:*:-*) words='{}--help' ;;\n", command.name, flags);
  }
  return fmt::format(R"(_icrx() {{
  local words='' current=${{COMP_WORDS[COMP_CWORD]}}
  case "${{COMP_WORDS[1]}}:${{COMP_WORDS[COMP_CWORD - 1]}}:$current" in
{}  esac
  ((COMP_CWORD > 1)) || words='{}--help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _icrx icrx
)",
                     cases, names);
}

// A group that an earlier command has too is only pointed to.
std::string options_page() {
  std::string text =
      "# Commands and options\n\nThis page is the output of `icrx reference markdown`. Defaults are in "
      "brackets.\n";
  std::map<std::string, std::string> first_owner;
  for (const Command& command : all_commands()) {
    text += fmt::format("\n## icrx {}\n\n{}.{}\n", command.name, command.summary,
                        command.operand_name.empty()
                            ? ""
                            : fmt::format(" `{}`: {}.", command.operand_name, command.operand_help));
    std::string rows;
    std::vector<std::string> shared;
    for (const OptionGroup& group : command.groups) {
      std::string own = fmt::format("| **{}** | |\n", group.title);
      for (const Option& option : group.options)
        own += fmt::format("| `{}` | {} |\n", replaced(usage_of(option), '|', "\\|"),
                           replaced(help_with_default(option), '|', "\\|"));
      if (first_owner.emplace(own, command.name).second || group.options.size() < 3) {
        rows += own;
      } else {
        shared.push_back(group.title);
      }
    }
    if (!shared.empty())
      text += fmt::format("It takes these groups of `run`: {}.\n", fmt::join(shared, ", "));
    if (!rows.empty()) text += "\n| option | meaning |\n|---|---|\n" + rows;
  }
  return text;
}

int execute_reference(const Arguments& arguments, Console& console) {
  const Choices<std::string (*)()> pages{{"man", manual_page},
                                         {"bash", bash_completion},
                                         {"markdown", options_page},
                                         {"columns", peak_columns_markdown}};
  console.out << parse_choice(pages, arguments.operands.size() == 1 ? arguments.operands[0] : "")();
  return 0;
}

}  // namespace

Command reference_command() {
  return {"reference",
          "Print the manual page, the shell completion, the list of options or the columns of peaks.csv",
          "KIND",
          "man, bash, markdown or columns",
          {},
          execute_reference};
}

}  // namespace icrx
