#include "io/transients/bruker_parameters.hpp"

#include <fmt/format.h>

#include <cctype>

#include "host/base/errors.hpp"
#include "host/base/text.hpp"
#include "io/text_encoding.hpp"
#include "io/xml.hpp"

namespace icrx {
namespace {

// The instrument escapes a character in a user's description, and then writes the character as well: "&lt;<".
std::string without_stray_characters(std::string_view xml) {
  const auto is_one_of = [](char c, std::string_view set) { return set.find(c) != std::string_view::npos; };
  std::string mended;
  for (std::size_t i = 0; i < xml.size(); ++i) {
    const char c = xml[i];
    const char next = i + 1 < xml.size() ? xml[i + 1] : ' ';
    const bool starts_tag = std::isalpha(static_cast<unsigned char>(next)) != 0 || is_one_of(next, "/!?_");
    const bool is_stray_bracket = c == '<' && (!starts_tag || (mended.ends_with("&lt;") && next != '/'));
    const bool is_stray_quote = c == '"' && mended.ends_with("&quot;") &&
                                !xml.substr(i + 1).starts_with("/>") && !xml.substr(i + 1).starts_with(" />");
    const bool is_control = c >= 0 && c < ' ' && !is_one_of(c, "\t\n\r");
    if (!is_stray_bracket && !is_stray_quote && !is_control) mended += c;
  }
  return mended;
}

XmlDocument parse_method(std::string bytes, const std::string& file) {
  try {
    return {bytes, file};
  } catch (const InputError&) {
    return {without_stray_characters(to_plain_utf8(std::move(bytes))), file};
  }
}

}  // namespace

BrukerParameters BrukerParameters::from_method_xml(std::string bytes, std::string file) {
  const XmlDocument document = parse_method(std::move(bytes), file);
  BrukerParameters parameters{std::move(file)};
  // Other blocks repeat some of the names with other values, so only this list counts.
  const pugi::xml_node list = document.root().child("paramlist");
  if (list.empty()) {
    throw InputError(parameters.file(), "has no <paramlist>",
                     "use the apexAcquisition.method that the instrument wrote");
  }
  for (const pugi::xml_node parameter : list.children("param")) {
    const char* name = parameter.attribute("name").as_string(parameter.child_value("name"));
    parameters.set(std::string{trimmed(name)}, parameter.child_value("value"));
  }
  parameters.set("method:date",
                 document.root().select_node("methodmetadata/primarykey/date").node().child_value());
  for (const pugi::xpath_node& entry : document.root().select_nodes("reportinfo//param")) {
    parameters.set(std::string{"report:"} + entry.node().attribute("title").value(),
                   entry.node().attribute("value").value());
  }
  return parameters;
}

BrukerParameters BrukerParameters::from_acqus(std::string bytes, std::string file) {
  BrukerParameters parameters{std::move(file)};
  const std::string text = to_plain_utf8(std::move(bytes));
  std::string array;
  int position = 0;
  for (const std::string_view line : split_words(text, "\n")) {
    const std::size_t equals = line.find('=');
    if (line.starts_with("##$") && equals != std::string_view::npos) {
      const std::string name{trimmed(line.substr(3, equals - 3))};
      const std::string_view value = trimmed(line.substr(equals + 1));
      array = value.starts_with('(') ? name : "";
      position = 0;
      // Only in this format does NC scale the samples.
      parameters.set(name == "NC" ? "acqus:NC" : name, std::string{value});
    } else if (line.starts_with("##") || line.starts_with("$$")) {
      array.clear();
    } else if (array == "P") {
      for (const std::string_view word : split_words(line, " \t"))
        parameters.set(fmt::format("P_{}", position++), std::string{word});
    }
  }
  return parameters;
}

std::string_view BrukerParameters::text(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::string_view{} : trimmed(found->second);
}

std::optional<double> BrukerParameters::number(std::string_view name) const {
  if (text(name).empty()) return std::nullopt;
  if (const auto value = to_number(text(name))) return value;
  throw InputError(file_, fmt::format("parameter {} is '{:.40}', which is not a number", name, text(name)),
                   "restore the file from the instrument");
}

double BrukerParameters::required(std::string_view name) const {
  if (const auto value = number(name)) return *value;
  throw InputError(file_, fmt::format("parameter {} is missing", name),
                   "restore the file, or give the constants with --points, --sw-h, --ml1 and --ml2");
}

}  // namespace icrx
