#include "io/xml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

// It also drops the prefixes of namespaces from the elements' names.
class DepthCheck final : public pugi::xml_tree_walker {
 public:
  bool for_each(pugi::xml_node& node) override {
    if (std::strchr(node.name(), ':') != nullptr) node.set_name(std::string{local_name(node)}.c_str());
    return depth() <= kMaxXmlDepth;
  }
};

}  // namespace

std::string_view local_name(pugi::xml_node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child) == name; });
}

XmlDocument::XmlDocument(std::string bytes, std::string_view file)
    : text_(std::make_unique<std::string>(to_plain_utf8(std::move(bytes)))) {
  // Parsing in place overwrites some line ends.
  std::vector<std::ptrdiff_t> line_ends;
  for (std::size_t at = text_->find('\n'); at != std::string::npos; at = text_->find('\n', at + 1))
    line_ends.push_back(static_cast<std::ptrdiff_t>(at));
  const pugi::xml_parse_result result =
      document_.load_buffer_inplace(text_->data(), text_->size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) {
    const auto line =
        std::lower_bound(line_ends.begin(), line_ends.end(), result.offset) - line_ends.begin() + 1;
    throw InputError(file, fmt::format("broken XML at line {}: {}", line, result.description()),
                     "copy the file again from its source");
  }
  DepthCheck check;
  if (!document_.traverse(check)) {
    throw InputError(file, fmt::format("XML is nested more than {} deep", kMaxXmlDepth),
                     "check that it is the right file");
  }
}

}  // namespace icrx
