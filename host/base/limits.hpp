#pragma once

// The sizes past which input is refused. docs/formats.md lists them.

#include <cstdint>

#include "kernels/portability.hpp"

namespace icrx {

inline constexpr Index kMinTransientPoints = 256;
inline constexpr Index kMaxTransientPoints = Index{1} << 27;
inline constexpr std::uint64_t kMaxParameterFileBytes = std::uint64_t{64} << 20;
inline constexpr std::uint64_t kMaxListFileBytes = std::uint64_t{4} << 30;
inline constexpr std::uint64_t kMaxUnpackedBytes = std::uint64_t{2} << 30;  // of anything that is held whole
inline constexpr std::size_t kMaxListRows = 30'000'000;
inline constexpr std::size_t kMaxColumns = 20'000;
inline constexpr int kMaxXmlDepth = 200;
inline constexpr double kMaxIonClasses = 5e5;
inline constexpr double kMaxSeries = 3e7;
inline constexpr double kLowestMz = 1;
inline constexpr double kHighestMz = 1e5;

}  // namespace icrx
