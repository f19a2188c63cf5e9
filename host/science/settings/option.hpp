#pragma once

// One setting, bound to its field, as both the command line and a settings file see it.

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <fmt/ranges.h>
#include "host/base/errors.hpp"
#include "host/base/text.hpp"

namespace icrx {

struct Option {
  enum class Kind { kText, kNumber, kSwitch, kPath };

  std::string name;  // the flag without its dashes
  std::string value_name;
  std::string help;
  Kind kind = Kind::kText;
  std::function<void(std::string_view)> set;        // throws UsageError, saying what it takes
  std::function<std::optional<std::string>()> get;  // absent if it is not set
  bool is_repeatable = false;                       // then its text has one value on each line

  // Names the option in any error.
  void set_from(std::string_view text) const {
    try {
      set(text);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("--{} {}: {}", name, text, error.what()));
    }
  }
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;
};

template <class T>
struct ValueOf {
  using Type = T;
};
template <class T>
struct ValueOf<std::optional<T>> {
  using Type = T;
};

// `field` is a T or an optional T, and must outlive the option.
template <class Field, class Parse, class Print>
Option bind_option(Option option, Field& field, Parse parse, Print print) {
  option.set = [&field, parse](std::string_view text) { field = parse(text); };
  option.get = [&field, print]() -> std::optional<std::string> {
    const std::optional<typename ValueOf<Field>::Type>& value = field;
    return value ? std::optional<std::string>{print(*value)} : std::nullopt;
  };
  return option;
}

template <class Field>
Option number_option(std::string name, Field& field, double min, double max, std::string help) {
  using Number = typename ValueOf<Field>::Type;
  const auto parse = [min, max](std::string_view text) {
    const auto value = to_number(text);
    if (!value || *value < min || *value > max ||
        (std::is_integral_v<Number> && *value != std::floor(*value))) {
      throw UsageError(
          fmt::format("give a {}number from {} to {}", std::is_integral_v<Number> ? "whole " : "", min, max));
    }
    return static_cast<Number>(*value);
  };
  return bind_option({std::move(name),
                      std::is_integral_v<Number> ? "N" : "X",
                      std::move(help),
                      Option::Kind::kNumber,
                      {},
                      {}},
                     field, parse, [](Number value) { return fmt::to_string(value); });
}

template <class Enum>
using Choices = std::vector<std::pair<std::string_view, Enum>>;

template <class Enum>
std::string choice_names(const Choices<Enum>& choices) {
  std::string names;
  for (const auto& [name, value] : choices) names.append(names.empty() ? "" : "|").append(name);
  return names;
}

template <class Enum>
Enum parse_choice(const Choices<Enum>& choices, std::string_view text) {
  for (const auto& [name, value] : choices) {
    if (name == lower_case(trimmed(text))) return value;
  }
  throw UsageError("choose one of " + choice_names(choices));
}

template <class Enum>
std::string choice_name(const Choices<Enum>& choices, Enum chosen) {
  for (const auto& [name, value] : choices) {
    if (value == chosen) return std::string{name};
  }
  return {};
}

template <class Field>
Option choice_option(std::string name, Field& field, const Choices<typename ValueOf<Field>::Type>& choices,
                     std::string help) {
  return bind_option(
      {std::move(name), choice_names(choices), std::move(help), Option::Kind::kText, {}, {}}, field,
      [choices](std::string_view text) { return parse_choice(choices, text); },
      [choices](auto value) { return choice_name(choices, value); });
}

// Any number of the choices, with commas between them.
template <class Enum>
Option choices_option(std::string name, std::set<Enum>& field, const Choices<Enum>& choices,
                      const std::string& help) {
  const auto parse = [choices](std::string_view text) {
    std::set<Enum> chosen;
    for (const std::string_view word : split_words(text, ", ")) chosen.insert(parse_choice(choices, word));
    return chosen;
  };
  const auto print = [choices](const std::set<Enum>& chosen) {
    std::string names;
    for (const Enum one : chosen) names.append(names.empty() ? "" : ",").append(choice_name(choices, one));
    return names;
  };
  return bind_option({std::move(name), "LIST", help + ": " + choice_names(choices)}, field, parse, print);
}

// On the command line, --NAME and --no-NAME. `help` describes the one that changes the default.
inline Option switch_option(std::string name, bool& field, std::string help) {
  Option option = choice_option(std::move(name), field, {{"true", true}, {"false", false}}, std::move(help));
  option.kind = Option::Kind::kSwitch;
  return option;
}

// Keeps the text as given, once `check` has accepted it.
template <class Field, class Check>
Option text_option(std::string name, Field& field, std::string value_name, Check check, std::string help) {
  const auto parse = [check](std::string_view text) {
    check(text);
    return std::string{text};
  };
  return bind_option({std::move(name), std::move(value_name), std::move(help), Option::Kind::kText, {}, {}},
                     field, parse, [](const std::string& text) { return text; });
}

template <class Field>
Option text_option(std::string name, Field& field, std::string value_name, std::string help) {
  return text_option(
      std::move(name), field, std::move(value_name), [](std::string_view /*any*/) {}, std::move(help));
}

// May be given several times.
inline Option repeated_option(Option option, std::vector<std::string>& field) {
  option.is_repeatable = true;
  const auto parse = [](std::string_view text) {
    const std::vector<std::string_view> lines = split_words(text, "\n");
    return std::vector<std::string>(lines.begin(), lines.end());
  };
  return bind_option(std::move(option), field, parse, [](const std::vector<std::string>& values) {
    return fmt::to_string(fmt::join(values, "\n"));
  });
}

// In a settings file, a relative path starts at that file's folder.
template <class Field>
Option path_option(std::string name, Field& field, std::string help) {
  Option option = text_option(std::move(name), field, "FILE", std::move(help));
  option.kind = Option::Kind::kPath;
  return option;
}

}  // namespace icrx
