#include "io/transients/bruker_parameters.hpp"

#include <fmt/format.h>

#include "host/errors.hpp"
#include "host/text.hpp"
#include "io/xml.hpp"

namespace icrx {

BrukerParameters BrukerParameters::from_method_xml(std::string bytes, std::string file) {
  const XmlDocument document{std::move(bytes), file};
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
  for (const pugi::xpath_node& entry : document.root().select_nodes("reportinfo//param")) {
    parameters.set(std::string{"report:"} + entry.node().attribute("title").value(),
                   entry.node().attribute("value").value());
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
