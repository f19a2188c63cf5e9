#include "io/decoding.hpp"

#include <fmt/format.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <memory>

#include "host/base/errors.hpp"

namespace icrx {

std::string SampleType::name() const {
  constexpr std::array<const char*, 3> kKinds{"int", "uint", "float"};
  return fmt::format("{}{}{}", kKinds[static_cast<std::size_t>(kind)], 8 * bytes, big_endian ? "be" : "");
}

std::optional<SampleType> SampleType::from_name(std::string_view name) {
  for (const Kind kind : {Kind::kSigned, Kind::kUnsigned, Kind::kFloat}) {
    for (std::size_t bytes = kind == Kind::kFloat ? 4 : 1; bytes <= 8; bytes *= 2) {
      const SampleType type{kind, bytes, name.ends_with("be")};
      if (type.name() == name) return type;
    }
  }
  return std::nullopt;
}

void decode_numbers(std::span<const std::byte> stored, const SampleType& type, std::span<double> values) {
  const std::size_t unused_bits = 64 - 8 * type.bytes;
  for (std::size_t n = 0; n < values.size(); ++n) {
    std::uint64_t bits = 0;
    for (std::size_t b = 0; b < type.bytes; ++b)
      bits = bits << 8 | std::to_integer<std::uint64_t>(
                             stored[n * type.bytes + (type.big_endian ? b : type.bytes - 1 - b)]);
    if (type.kind == SampleType::Kind::kFloat) {
      values[n] = type.bytes == 8 ? std::bit_cast<double>(bits)
                                  : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    } else if (type.kind == SampleType::Kind::kSigned) {
      values[n] = static_cast<double>(static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
    } else {
      values[n] = static_cast<double>(bits);
    }
  }
}

std::optional<std::string> decode_base64(std::string_view text) {
  static const std::array<int, 256> values = [] {
    std::array<int, 256> table{};
    table.fill(-1);
    for (std::size_t i = 0; i < kBase64Digits.size(); ++i)
      table[static_cast<unsigned char>(kBase64Digits[i])] = static_cast<int>(i);
    return table;
  }();
  std::string bytes;
  bytes.reserve(text.size() / 4 * 3);
  unsigned bits = 0;
  unsigned held = 0;
  for (const char c : text) {
    const int value = values[static_cast<unsigned char>(c)];
    if (value < 0 && std::string_view{"= \t\r\n"}.find(c) == std::string_view::npos) return std::nullopt;
    if (value < 0) continue;
    bits = bits << 6 | static_cast<unsigned>(value);
    held += 6;
    if (held >= 8) bytes += static_cast<char>(bits >> (held -= 8));
  }
  return bytes;
}

std::string encode_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  const auto encode = [from = reinterpret_cast<const unsigned char*>(bytes.data()), to = text.data()](
                          std::size_t group, std::size_t count) {
    const unsigned char* own = from + 3 * group;
    const unsigned bits = own[0] * 0x10000U + (count > 1 ? own[1] * 0x100U : 0) + (count > 2 ? own[2] : 0U);
#pragma GCC unroll 4
    for (std::size_t d = 0; d <= count; ++d) to[4 * group + d] = kBase64Digits[bits >> (18 - 6 * d) & 63];
  };
  for (std::size_t group = 0; group < bytes.size() / 3; ++group) encode(group, 3);
  if (bytes.size() % 3 != 0) encode(bytes.size() / 3, bytes.size() % 3);
  return text;
}

std::string inflate_bytes(std::string_view packed, std::uint64_t max_bytes, std::string_view file) {
  constexpr int kEitherHeader = 15 + 32;
  std::string bytes;
  // The first pass only measures, so that a small file that unpacks to a huge one takes no memory.
  for (const bool keep : {false, true}) {
    z_stream stream{};
    if (inflateInit2(&stream, kEitherHeader) != Z_OK) throw std::bad_alloc();
    const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer{&stream, inflateEnd};
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = static_cast<uInt>(std::min<std::size_t>(packed.size(), UINT32_MAX));
    std::array<char, 1 << 16> block;
    std::uint64_t total = 0;
    for (int status = Z_OK; status != Z_STREAM_END;) {
      stream.next_out = reinterpret_cast<Bytef*>(block.data());
      stream.avail_out = block.size();
      status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END)
        throw InputError(file, "its compressed data are damaged or cut short",
                         "copy it again from its source");
      total += block.size() - stream.avail_out;
      if (total > max_bytes)
        throw InputError(file, fmt::format("unpacks to more than the {} bytes that are allowed", max_bytes),
                         "check that it is the right file");
      if (keep) bytes.append(block.data(), block.size() - stream.avail_out);
      // gzip files may be several, back to back.
      if (status == Z_STREAM_END && stream.avail_in > 0 && *stream.next_in == 0x1F)
        status = inflateReset(&stream);
    }
    bytes.reserve(total);
  }
  return bytes;
}

}  // namespace icrx
