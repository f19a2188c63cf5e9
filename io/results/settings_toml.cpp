#include "io/results/settings_toml.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "host/limits.hpp"
#include "host/settings/run_options.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

std::string key_of(std::string name) {
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

std::string quoted(const std::string& text) {
  std::ostringstream stream;
  stream << toml::toml_formatter{toml::value<std::string>{text}, toml::format_flags::allow_unicode_strings};
  return stream.str();
}

// The value as it would be typed on the command line. A list becomes its items with commas between.
std::string text_of(const toml::node& node) {
  const auto scalar_text = [](const toml::node& scalar) -> std::string {
    if (const auto* text = scalar.as_string()) return text->get();
    if (const auto* truth = scalar.as_boolean()) return truth->get() ? "true" : "false";
    if (const auto number = scalar.value<double>()) return fmt::to_string(*number);
    throw UsageError("give text, a number, true or false");
  };
  if (!node.is_array()) return scalar_text(node);
  std::string text;
  for (const toml::node& item : *node.as_array())
    text.append(text.empty() ? "" : ",").append(scalar_text(item));
  return text;
}

void set_inputs(const toml::node& node, const fs::path& folder, Settings& settings) {
  if (!node.is_array() || !(node.as_array()->empty() || node.is_homogeneous<std::string>())) {
    throw UsageError("give a list of paths in quotes");
  }
  settings.inputs.clear();
  for (const toml::node& item : *node.as_array()) settings.inputs.push_back(folder / text_of(item));
}

void set_option(const std::string& key, const toml::node& node, const std::vector<OptionGroup>& groups) {
  for (const OptionGroup& group : groups) {
    for (const Option& option : group.options) {
      if (key == key_of(option.name)) return option.set(text_of(node));
      if (option.kind == Option::Kind::kSwitch && key == "no_" + key_of(option.name) && node.is_boolean()) {
        return option.set(node.value_or(false) ? "false" : "true");
      }
    }
  }
  throw UsageError("unknown key; the keys are the options that `icrx run --help` lists");
}

toml::table parse(const fs::path& path) {
  try {
    return toml::parse(to_plain_utf8(read_whole_file(path, kMaxParameterFileBytes)));
  } catch (const toml::parse_error& error) {
    throw UsageError(fmt::format("{}, line {}: not valid TOML: {}", path.string(), error.source().begin.line,
                                 error.description()));
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

}  // namespace

void read_settings(const fs::path& path, Settings& settings) {
  const toml::table table = parse(path);
  if (const toml::node* version = table.get("format_version");
      version != nullptr && version->value<int>() != kSettingsFormatVersion) {
    throw UsageError(
        fmt::format("{}: its format_version is not {}, the one that this icrx reads; use a newer icrx",
                    path.string(), kSettingsFormatVersion));
  }
  const std::vector<OptionGroup> groups = run_options(settings);
  for (const auto& [name, node] : table) {
    const std::string key = key_of(std::string{name.str()});
    try {
      if (key == "inputs") {
        set_inputs(node, path.parent_path(), settings);
      } else if (key != "format_version") {
        set_option(key, node, groups);
      }
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}, line {}: {}: {}", path.string(), name.source().begin.line, name.str(),
                                   error.what()));
    }
  }
}

std::string settings_toml(Settings settings) {
  std::string text = fmt::format(
      "# Repeat this run with: icrx run --config settings.toml -o DIR\nformat_version = {}\ninputs = [\n",
      kSettingsFormatVersion);
  for (const fs::path& input : settings.inputs) {
    text += fmt::format("  {},\n", quoted(to_plain_utf8(fs::absolute(input).string())));
  }
  text += "]\n";
  // The hardware does not change the result, and the machine that repeats the run may have other hardware.
  for (const OptionGroup& group : run_options(settings)) {
    std::string lines;
    for (const Option& option : group.options) {
      const auto value = option.get();
      if (!value || value->empty()) continue;
      lines += fmt::format("{} = {}\n", key_of(option.name),
                           option.kind == Option::Kind::kText ? quoted(*value) : *value);
    }
    if (!lines.empty() && group.title != "Hardware") text += fmt::format("\n# {}\n{}", group.title, lines);
  }
  return text;
}

}  // namespace icrx
