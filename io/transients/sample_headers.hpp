#pragma once

// The formats that put a header before their samples. Each reads it from the file's first bytes, and throws
// InputError.

#include <string>
#include <string_view>

#include "io/decoding.hpp"
#include "io/transients/bruker_parameters.hpp"

namespace icrx {

inline constexpr std::size_t kMaxHeaderBytes = 1 << 16;

struct SampleHeader {
  std::uint64_t bytes = 0;
  SampleType type;
  double unit = 1;
  BrukerParameters parameters;  // what it says, under Bruker's names
};

SampleHeader read_midas_header(std::string_view start, std::uint64_t file_bytes, const std::string& file);

// ICR-2LS of Pacific Northwest National Laboratory. Its samples end the file.
SampleHeader read_icr2ls_header(std::string_view start, std::uint64_t file_bytes, const std::string& file);

// A one-dimensional array is one scan, and a two-dimensional one has a scan in each row.
SampleHeader read_numpy_header(std::string_view start, std::uint64_t file_bytes, const std::string& file);

}  // namespace icrx
