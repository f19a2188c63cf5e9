#pragma once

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
  pugi::xml_document document_;
};

}  // namespace icrx
