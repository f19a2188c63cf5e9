#pragma once

// The sizes past which input is refused. docs/formats.md lists them.

#include <cstdint>

#include "kernels/portability.hpp"

namespace icrx {

inline constexpr Index kMinTransientPoints = 256;
inline constexpr Index kMaxTransientPoints = Index{1} << 27;
inline constexpr std::uint64_t kMaxParameterFileBytes = std::uint64_t{64} << 20;
inline constexpr int kMaxXmlDepth = 200;

}  // namespace icrx
