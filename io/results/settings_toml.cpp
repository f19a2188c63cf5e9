#include "io/results/settings_toml.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include <fmt/ranges.h>
#include "host/base/limits.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/location.hpp"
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

std::string quoted_path(const fs::path& path) { return quoted(to_plain_utf8(fs::absolute(path).string())); }

std::string toml_value(const Option& option, std::string_view value) {
  const auto scalar = [&](std::string_view text) {
    if (option.kind == Option::Kind::kPath) return quoted_path(text);
    return option.kind == Option::Kind::kText ? quoted(to_plain_utf8(std::string{text})) : std::string{text};
  };
  if (!option.is_repeatable) return scalar(value);
  std::vector<std::string> items;
  for (const std::string_view line : split_words(value, "\n")) items.push_back(scalar(line));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

// TOML is UTF-8, and a name on disk need not be.
fs::path path_on_disk(const fs::path& written) {
  std::error_code ignored;
  if (!written.has_relative_path() || fs::exists(written, ignored)) return written;
  const fs::path parent = path_on_disk(written.parent_path());
  const std::string name = comparable_name(written.filename().string());
  for (const fs::directory_entry& child : fs::directory_iterator{parent.empty() ? "." : parent, ignored}) {
    if (comparable_name(child.path().filename().string()) == name) return parent / child.path().filename();
  }
  return parent / written.filename();
}

std::string scalar_text(const toml::node& scalar) {
  if (const auto* text = scalar.as_string()) return text->get();
  if (const auto* truth = scalar.as_boolean()) return truth->get() ? "true" : "false";
  if (const auto number = scalar.value<double>()) return fmt::to_string(*number);
  throw UsageError("give text, a number, true or false");
}

// The value as it would be typed on the command line, where a list has commas between its items.
std::string text_for(const Option& option, const toml::node& node, const fs::path& folder) {
  const auto item_text = [&](const toml::node& item) {
    return option.kind == Option::Kind::kPath ? path_on_disk(folder / scalar_text(item)).string()
                                              : scalar_text(item);
  };
  if (!node.is_array()) return item_text(node);
  std::vector<std::string> items;
  for (const toml::node& item : *node.as_array()) items.push_back(item_text(item));
  return fmt::to_string(fmt::join(items, option.is_repeatable ? "\n" : ","));
}

void set_inputs(const toml::node& node, const fs::path& folder, Request& settings) {
  if (!node.is_array() || !(node.as_array()->empty() || node.is_homogeneous<std::string>())) {
    throw UsageError("give a list of paths in quotes");
  }
  settings.inputs.clear();
  for (const toml::node& item : *node.as_array())
    settings.inputs.push_back(path_on_disk(folder / scalar_text(item)));
}

void set_option(const std::string& key, const toml::node& node, const std::vector<OptionGroup>& groups,
                const fs::path& folder) {
  for (const OptionGroup& group : groups) {
    for (const Option& option : group.options) {
      if (key == key_of(option.name)) return option.set(text_for(option, node, folder));
      if (option.kind == Option::Kind::kSwitch && key == "no_" + key_of(option.name) && node.is_boolean()) {
        return option.set(node.value_or(false) ? "false" : "true");
      }
    }
  }
  throw UsageError("unknown key; the keys are the options that `icrx run --help` lists");
}

toml::table parse(const fs::path& path) {
  try {
    return toml::parse(to_plain_utf8(read_whole({path}, kMaxParameterFileBytes)));
  } catch (const toml::parse_error& error) {
    throw UsageError(fmt::format("{}, line {}: not valid TOML: {}", path.string(), error.source().begin.line,
                                 error.description()));
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

// Keys that `own_key` names are the caller's.
void apply_table(const toml::table& table, const fs::path& path, std::string_view own_key,
                 Request& settings) {
  const std::vector<OptionGroup> groups = run_options(settings);
  for (const auto& [name, node] : table) {
    const std::string key = key_of(std::string{name.str()});
    try {
      if (key == "inputs") {
        set_inputs(node, path.parent_path(), settings);
      } else if (key == "format_version") {
        if (node.value<int>() != kSettingsFormatVersion)
          throw UsageError(
              fmt::format("this icrx reads version {}; use a newer icrx", kSettingsFormatVersion));
      } else if (key != own_key) {
        set_option(key, node, groups, path.parent_path());
      }
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}, line {}: {}: {}", path.string(), name.source().begin.line, name.str(),
                                   error.what()));
    }
  }
}

std::string option_lines(Request& settings) {
  std::string text;
  // The hardware does not change the result, and the machine that repeats the run may have other hardware.
  for (const OptionGroup& group : run_options(settings)) {
    std::string lines;
    for (const Option& option : group.options) {
      const auto value = option.get();
      if (!value || value->empty()) continue;
      lines += fmt::format("{} = {}\n", key_of(option.name), toml_value(option, *value));
    }
    if (!lines.empty() && group.title != "Hardware") text += fmt::format("\n# {}\n{}", group.title, lines);
  }
  return text;
}

std::string input_lines(const Request& settings) {
  std::string text = "inputs = [\n";
  for (const fs::path& input : settings.inputs) text += fmt::format("  {},\n", quoted_path(input));
  return text + "]\n";
}

}  // namespace

void read_settings(const fs::path& path, Request& settings) {
  apply_table(parse(path), path, "format_version", settings);
}

std::vector<NamedRequest> read_manifest(const fs::path& path,
                                        const std::function<void(Request&)>& apply_common_settings) {
  const toml::table table = parse(path);
  const toml::array* entries = table.get_as<toml::array>("sample");
  if (entries == nullptr || !entries->is_array_of_tables())
    throw UsageError(path.string() + ": has no [[sample]] with a name and inputs");
  std::vector<NamedRequest> samples;
  for (const toml::node& entry : *entries) {
    NamedRequest& sample =
        samples.emplace_back(NamedRequest{(*entry.as_table())["name"].value_or(std::string{}), {}});
    apply_table(table, path, "sample", sample.request);
    apply_common_settings(sample.request);
    sample.request.inputs.clear();
    apply_table(*entry.as_table(), path, "name", sample.request);
    if (sample.name.empty() || sample.request.inputs.empty()) {
      throw UsageError(fmt::format("{}, line {}: a sample needs a name and inputs", path.string(),
                                   entry.source().begin.line));
    }
  }
  return samples;
}

std::string settings_toml(Request settings, bool is_joint) {
  return fmt::format("# {}\nformat_version = {}\n{}{}",
                     is_joint ? "The formulas rest on all samples. Repeat them with: icrx batch --manifest "
                                "../joint.toml --joint -o DIR"
                              : "Repeat this run with: icrx run --config settings.toml -o DIR",
                     kSettingsFormatVersion, input_lines(settings), option_lines(settings));
}

std::string manifest_toml(Request common, const std::vector<NamedRequest>& samples) {
  common.read.sample.reset();
  std::string text = fmt::format(
      "# Correct the samples, and run: icrx batch --manifest FILE -o DIR\nformat_version = {}\n{}",
      kSettingsFormatVersion, option_lines(common));
  const std::size_t common_end = text.size() - 1;
  for (const auto& [name, request] : samples) {
    text += fmt::format("\n[[sample]]\nname = {}\n{}", quoted(to_plain_utf8(name)), input_lines(request));
    Request own = request;
    const std::string lines = option_lines(own);
    for (const std::string_view line : split_words(lines, "\n")) {
      if (!line.starts_with('#') && text.rfind(fmt::format("\n{}\n", line), common_end) == std::string::npos)
        text.append(line) += '\n';
    }
  }
  return text;
}

}  // namespace icrx
