#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

namespace icrx {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json(nullptr);
}

// File names need not be valid UTF-8, and must not stop a result from being written.
inline std::string to_text(const Json& json, int indent = 2) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace icrx
