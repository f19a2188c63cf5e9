#include "io/transients/sample_headers.hpp"

#include <fmt/format.h>

#include "host/errors.hpp"
#include "host/text.hpp"

namespace icrx {
namespace {

// What follows `key` and its colon in a Python dictionary, up to one of the `ends`.
std::string_view dictionary_value(std::string_view dictionary, std::string_view key, std::string_view ends) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos) return {};
  return trimmed(dictionary.substr(colon + 1, dictionary.find_first_of(ends, colon) - colon - 1));
}

std::optional<SampleType> numpy_type(std::string_view quoted) {
  if (quoted.size() != 5 || quoted[3] < '1' || quoted[3] > '8') return std::nullopt;
  const char* kind =
      quoted[2] == 'f' ? "float" : (quoted[2] == 'i' ? "int" : (quoted[2] == 'u' ? "uint" : ""));
  return SampleType::from_name(
      fmt::format("{}{}{}", kind, 8 * (quoted[3] - '0'), quoted[1] == '>' ? "be" : ""));
}

}  // namespace

SampleHeader read_midas_header(std::string_view start, std::uint64_t file_bytes, const std::string& file) {
  const std::size_t data_line = start.find("\nData:");
  const std::size_t end = start.find('\n', data_line + 1);
  if (data_line == std::string_view::npos || end == std::string_view::npos) {
    throw InputError(file, "its MIDAS header has no line that begins with 'Data:'",
                     "copy it again from its source");
  }
  BrukerParameters own{file};
  for (const std::string_view line : split_words(start.substr(0, data_line), "\n")) {
    if (const std::size_t colon = line.find(':'); colon != std::string_view::npos)
      own.set(std::string{trimmed(line.substr(0, colon))}, std::string{line.substr(colon + 1)});
  }
  if (own.number("Source Coeff0").value_or(0) == 0 && own.number("Source Coeff1").value_or(0) != 0) {
    throw InputError(
        file, "has no Source Coeff0, as an Orbitrap transient has none, and icrx reads only FT-ICR ones",
        "export a peak list instead");
  }

  // Writers disagree on the size of "int", so the size of the data decides.
  const std::string storage = lower_case(own.text("Storage Type"));
  const double bytes_per_point = static_cast<double>(file_bytes - end - 1) / own.required("Data Points");
  const std::map<std::string, const char*> names{{"float", "float32"},
                                                 {"double", "float64"},
                                                 {"short", "int16"},
                                                 {"int", bytes_per_point >= 4 ? "int32" : "int16"}};
  if (!names.contains(storage))
    throw InputError(file, fmt::format("its Storage Type is '{:.40}'", storage),
                     "save it as float, double, int or short");
  SampleHeader header{end + 1, SampleType::from_name(names.at(storage)).value(), 1, BrukerParameters{file}};
  if (!(bytes_per_point >= static_cast<double>(header.type.bytes) &&
        bytes_per_point < 1.01 * static_cast<double>(header.type.bytes))) {
    throw InputError(file,
                     fmt::format("has {:.3g} bytes of data per point, which does not fit Storage Type {}: it "
                                 "is cut short, or its samples are text",
                                 bytes_per_point, storage),
                     "copy it again, or save it in binary");
  }
  const double volts = own.number("Voltage Scale").value_or(0);
  if (header.type.kind != SampleType::Kind::kFloat && volts > 0) header.unit = volts;
  for (const auto& [theirs, ours] : {std::pair{"Data Points", "TD"},
                                     {"Bandwidth", "SW_h"},
                                     {"Source Coeff0", "ML1"},
                                     {"Source Coeff1", "Ledford_B"}}) {
    if (own.number(theirs)) header.parameters.set(ours, std::string{own.text(theirs)});
  }
  return header;
}

SampleHeader read_numpy_header(std::string_view start, std::uint64_t file_bytes, const std::string& file) {
  const auto require = [&](bool holds, std::string_view cause) {
    if (!holds)
      throw InputError(file, cause,
                       "save real samples with numpy.save, as one scan or with one scan in each row");
  };
  require(start.size() >= 12, "its NumPy header is cut short");
  const SampleType length_type{SampleType::Kind::kUnsigned, start[6] == 1 ? 2U : 4U};
  double length = 0;
  decode_numbers(std::as_bytes(std::span{start.substr(8)}), length_type, {&length, 1});
  const std::size_t header_bytes = 8 + length_type.bytes + static_cast<std::size_t>(length);
  require(header_bytes <= start.size(), "its NumPy header is cut short");
  const std::string_view dictionary = start.substr(0, header_bytes);

  const std::string_view description = dictionary_value(dictionary, "'descr'", ",}");
  const std::optional<SampleType> type = numpy_type(description);
  require(type.has_value(), fmt::format("its NumPy type is {:.20}, which is not a real number", description));
  std::vector<double> shape;
  for (const std::string_view word : split_words(dictionary_value(dictionary, "'shape'", ")"), "(, L"))
    shape.push_back(to_number(word).value_or(0));
  require(shape.size() == 1 || shape.size() == 2, fmt::format("its array has {} dimensions", shape.size()));
  const double count = shape.size() == 1 ? shape[0] : shape[0] * shape[1];
  const bool is_one_scan = count == shape.front() || count == shape.back();
  require(is_one_scan || dictionary_value(dictionary, "'fortran_order'", ",}") == "False",
          "its array is in Fortran order");
  require(count * static_cast<double>(type->bytes) == static_cast<double>(file_bytes - header_bytes),
          "its size does not fit its shape: it is cut short");

  SampleHeader header{header_bytes, type.value(), 1, BrukerParameters{file}};
  header.parameters.set("TD", fmt::to_string(is_one_scan ? count : shape.back()));
  return header;
}

}  // namespace icrx
