#pragma once

#include <memory>
#include <pugixml.hpp>
#include <string>
#include <string_view>

namespace icrx {

// A parsed XML file in any encoding that to_plain_utf8() reads.
class XmlDocument {
 public:
  // Throws InputError, naming the line, if the XML is broken or nested beyond the limit.
  XmlDocument(std::string bytes, std::string_view file);

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

 private:
  std::unique_ptr<std::string> text_;  // the document points into it
  pugi::xml_document document_;
};

// The name without a namespace prefix.
std::string_view local_name(pugi::xml_node node);

// The first child with that local name.
pugi::xml_node child_named(pugi::xml_node parent, std::string_view name);

}  // namespace icrx
