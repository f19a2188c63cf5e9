#pragma once

// PTX, decoded for an interpreter that runs the 32 lanes of a warp together. It follows NVIDIA's manual of
// the PTX instruction set, as far as icrx's kernels use it. Anything else is refused, never skipped.

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace icrx::ptx {

inline constexpr unsigned kLanes = 32;
using Mask = std::uint32_t;
inline constexpr Mask kAllLanes = 0xFFFFFFFF;

// A mistake in a kernel, or something that is not modelled.
class Fault : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A register of 64 bits uses `wide`, and any other `narrow`. A constant fills both.
struct Register {
  std::array<std::uint32_t, kLanes> narrow;
  std::array<std::uint64_t, kLanes> wide;
};

struct Operand {
  std::size_t place = 0;  // among the registers
  bool is_wide = false;
};

enum class Action {
  kCompute,
  kExchange,
  kLoad,
  kStore,
  kAtomicMax,
  kAtomicAdd,
  kBranch,
  kReturn,
  kWarpBarrier,
  kBlockBarrier
};
enum class Space { kParameter, kGlobal, kShared };

// Stands for the opcode of a move whose result is a pair.
inline constexpr std::string_view kUnpackingMove = "mov.b32 {}";

struct Instruction {
  std::string opcode;  // like ld.global.f32
  Action action = Action::kCompute;
  std::vector<Operand> operands;  // results first; for an access to memory, the address and then the values
  int guard = -1;                 // the place of a predicate
  bool guard_is_negated = false;

  void (*compute)(const Instruction&, Register*, Mask) = nullptr;
  unsigned true_relations = 0;  // of a comparison
  bool is_double = false;

  Space space = Space::kGlobal;
  std::int64_t offset = 0;
  unsigned value_bytes = 0;
  bool is_signed = false;

  std::size_t target = 0;  // of a branch
};

struct Parameter {
  std::size_t offset;
  std::size_t bytes;
};

struct Kernel {
  // The first registers. Each shared variable has a stretch of addresses of its own, so that an overrun
  // shows.
  enum Special : std::size_t { kThread, kLane, kBlock, kThreadsPerBlock, kBlockCount, kSpecialCount };
  static constexpr unsigned kSharedAddressBits = 20;

  std::string name;  // demangled
  std::vector<Parameter> parameters;
  std::vector<std::size_t> shared_bytes;  // variable n starts at (n + 1) << kSharedAddressBits
  unsigned most_threads = 1024;
  std::size_t register_count = kSpecialCount;
  std::map<std::uint64_t, std::size_t> constants;  // the place of each
  std::vector<Instruction> instructions;
};

// By mangled name. Throws Fault.
std::map<std::string, Kernel> parse_kernels(std::string_view ptx);

// Sets `compute`, and what it needs, from the words of an opcode. Throws Fault.
void choose_arithmetic(const std::vector<std::string_view>& words, Instruction& instruction);

}  // namespace icrx::ptx
