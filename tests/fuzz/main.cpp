// The entry point for libFuzzer. scripts/fuzz builds and runs it.

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const name = std::getenv("ICRX_FUZZ_TARGET");
  static const icrx::fuzz::Target target = icrx::fuzz::targets().at(name != nullptr ? name : "tables");
  target({data, data + size});
  return 0;
}
