#include "io/xml.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/errors.hpp"
#include "host/limits.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

class DepthCheck final : public pugi::xml_tree_walker {
 public:
  bool for_each(pugi::xml_node& /*node*/) override { return depth() <= kMaxXmlDepth; }
};

}  // namespace

XmlDocument::XmlDocument(std::string bytes, std::string_view file) {
  const std::string text = to_plain_utf8(std::move(bytes));
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) {
    const auto line =
        1 + std::count(text.begin(),
                       text.begin() + std::clamp<std::ptrdiff_t>(result.offset, 0, std::ssize(text)), '\n');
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
