#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace icrx {

// How binary numbers are stored.
struct SampleType {
  enum class Kind { kSigned, kUnsigned, kFloat };

  Kind kind = Kind::kSigned;
  std::size_t bytes = 4;  // 1, 2, 4 or 8; a float has 4 or 8
  bool big_endian = false;

  // "int32", "float64be"
  [[nodiscard]] std::string name() const;
  static std::optional<SampleType> from_name(std::string_view name);
};

// `stored` holds values.size() numbers.
void decode_numbers(std::span<const std::byte> stored, const SampleType& type, std::span<double> values);

inline constexpr std::string_view kBase64Digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

std::string encode_base64(std::string_view bytes);
// Absent if the text is not base64.
std::optional<std::string> decode_base64(std::string_view text);

// Unpacks zlib or gzip data. Throws InputError if they are damaged or grow past `max_bytes`.
std::string inflate_bytes(std::string_view packed, std::uint64_t max_bytes, std::string_view file);

}  // namespace icrx
