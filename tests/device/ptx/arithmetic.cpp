// The instructions that only read and write registers. This file is compiled so that signed integers wrap.

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <type_traits>
#include <utility>

#include "tests/device/ptx/program.hpp"

namespace icrx::ptx {
namespace {

using Compute = decltype(Instruction::compute);
using Words = std::vector<std::string_view>;
using Bits = std::uint32_t;

template <class T>
T lane_of(const Register& from, unsigned lane) {
  if constexpr (sizeof(T) == 8) {
    return std::bit_cast<T>(from.wide[lane]);
  } else if constexpr (sizeof(T) == 4) {
    return std::bit_cast<T>(from.narrow[lane]);
  } else {
    return static_cast<T>(from.narrow[lane]);
  }
}

// Every lane is computed before any is written, since the result may replace an operand.
template <class Value>
void fill_lanes(Register& to, Mask active, const Value& value_of) {
  using T = decltype(value_of(0U));
  using Stored = std::conditional_t<sizeof(T) == 8, std::uint64_t, Bits>;
  std::array<Stored, kLanes> results;
  for (unsigned lane = 0; lane < kLanes; ++lane) {
    if constexpr (sizeof(T) >= 4) {
      results[lane] = std::bit_cast<Stored>(value_of(lane));
    } else {
      results[lane] = static_cast<Stored>(value_of(lane));  // NOLINT(bugprone-signed-char-misuse): s8 extends
    }
  }
  std::array<Stored, kLanes>& lanes = std::get<std::array<Stored, kLanes>&>(std::tie(to.narrow, to.wide));
  if (active == kAllLanes) {
    lanes = results;
    return;
  }
  for (; active != 0; active &= active - 1) {
    const auto lane = static_cast<std::size_t>(std::countr_zero(active));
    lanes[lane] = results[lane];
  }
}

// The instruction that applies a function without captures to operands of the types `In`.
template <class Out, class... In, class Function>
Compute applying(Function /*stateless*/) {
  return [](const Instruction& instruction, Register* registers, Mask active) {
    if (instruction.operands.size() != 1 + sizeof...(In))
      throw Fault(instruction.opcode + " is not modelled with these operands");
    [&]<std::size_t... kPlace>(std::index_sequence<kPlace...>) {
      const std::array<const Register*, sizeof...(In)> from{registers +
                                                            instruction.operands[kPlace + 1].place...};
      fill_lanes(registers[instruction.operands[0].place], active, [&](unsigned lane) {
        return static_cast<Out>(Function{}(lane_of<In>(*from[kPlace], lane)...));
      });
    }
    (std::index_sequence_for<In...>{});
  };
}

// Calls choose(a value of the named type).
template <class Choose>
Compute with_type(std::string_view name, const Choose& choose) {
  if (name == "f32") return choose(float{});
  if (name == "f64") return choose(double{});
  if (name == "s8") return choose(std::int8_t{});
  if (name == "s16") return choose(std::int16_t{});
  if (name == "s32") return choose(std::int32_t{});
  if (name == "s64") return choose(std::int64_t{});
  if (name == "u16" || name == "b16") return choose(std::uint16_t{});
  if (name == "u32" || name == "b32" || name == "pred") return choose(Bits{});
  if (name == "u64" || name == "b64") return choose(std::uint64_t{});
  return nullptr;
}

template <class T>
Compute float_operation(std::string_view name) {
  if (name == "abs") return applying<T, T>([](T a) { return std::abs(a); });
  if (name == "sqrt.rn") return applying<T, T>([](T a) { return std::sqrt(a); });
  if (name == "rcp.rn") return applying<T, T>([](T a) { return 1 / a; });
  if (name == "div.rn") return applying<T, T, T>([](T a, T b) { return a / b; });
  if (name == "min") return applying<T, T, T>([](T a, T b) { return std::fmin(a, b); });
  if (name == "max") return applying<T, T, T>([](T a, T b) { return std::fmax(a, b); });
  if (name == "copysign") return applying<T, T, T>([](T sign, T size) { return std::copysign(size, sign); });
  if (name == "fma.rn") return applying<T, T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
  return nullptr;
}

// Lanes that are switched off hold anything, so no operand may trap.
template <class T>
bool can_divide(T a, T b) {
  return b != 0 && !(std::is_signed_v<T> && a == std::numeric_limits<T>::min() && b == static_cast<T>(-1));
}

template <class T>
Compute integer_operation(std::string_view name) {
  using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>;
  constexpr Bits kBits = 8 * sizeof(T);
  if (name == "abs") return applying<T, T>([](T a) { return std::max<T>(a, static_cast<T>(-a)); });
  if (name == "not") return applying<T, T>([](T a) { return ~a; });
  if (name == "and") return applying<T, T, T>([](T a, T b) { return a & b; });
  if (name == "or") return applying<T, T, T>([](T a, T b) { return a | b; });
  if (name == "xor") return applying<T, T, T>([](T a, T b) { return a ^ b; });
  if (name == "min") return applying<T, T, T>([](T a, T b) { return std::min(a, b); });
  if (name == "max") return applying<T, T, T>([](T a, T b) { return std::max(a, b); });
  if (name == "div") return applying<T, T, T>([](T a, T b) { return can_divide(a, b) ? a / b : 0; });
  if (name == "rem") return applying<T, T, T>([](T a, T b) { return can_divide(a, b) ? a % b : 0; });
  if (name == "mad.lo") return applying<T, T, T, T>([](T a, T b, T c) { return a * b + c; });
  if (name == "shl") return applying<T, T, Bits>([](T a, Bits by) { return by < kBits ? a << by : 0; });
  if (name == "shr")
    return applying<T, T, Bits>([](T a, Bits by) { return by < kBits ? a >> by : a >> (kBits - 1) >> 1; });
  if (name == "popc")
    return applying<Bits, T>([](T a) { return std::popcount(static_cast<std::make_unsigned_t<T>>(a)); });
  if (name == "bfi") {
    return applying<T, T, T, Bits, Bits>([](T field, T rest, Bits first, Bits length) {
      if (first >= kBits) return static_cast<std::uint64_t>(rest);
      const std::uint64_t mask = (length >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << length) - 1)
                                 << first;
      return (static_cast<std::uint64_t>(field) << first & mask) | (static_cast<std::uint64_t>(rest) & ~mask);
    });
  }
  if constexpr (sizeof(T) == 2) {
    using Double = std::conditional_t<std::is_signed_v<T>, std::int32_t, std::uint32_t>;
    if (name == "mul.wide") return applying<Double, T, T>([](Double a, Double b) { return a * b; });
  }
  if constexpr (sizeof(T) == 8) {
    using Double = std::conditional_t<std::is_signed_v<T>, __int128_t, __uint128_t>;
    if (name == "mul.hi")
      return applying<T, T, T>([](T a, T b) { return static_cast<T>(Double{a} * b >> 64); });
  }
  if constexpr (sizeof(T) == 4) {
    if (name == "mul.wide") return applying<Wide, T, T>([](Wide a, Wide b) { return a * b; });
    if (name == "mad.wide")
      return applying<Wide, T, T, Wide>([](Wide a, Wide b, Wide c) { return a * b + c; });
    if (name == "mul.hi") return applying<T, T, T>([](Wide a, Wide b) { return a * b >> 32; });
  }
  return nullptr;
}

template <class T>
Compute operation(std::string_view name) {
  if (name == "mov" || name == "cvta.to.global") return applying<T, T>([](T a) { return a; });
  if (name == "neg") return applying<T, T>([](T a) { return -a; });
  if (name == "add" || name == "add.rn") return applying<T, T, T>([](T a, T b) { return a + b; });
  if (name == "sub" || name == "sub.rn") return applying<T, T, T>([](T a, T b) { return a - b; });
  if (name == "mul.lo" || name == "mul.rn") return applying<T, T, T>([](T a, T b) { return a * b; });
  if (name == "selp")
    return applying<T, T, T, Bits>([](T a, T b, Bits is_first) { return (is_first & 1) != 0 ? a : b; });
  if constexpr (std::is_floating_point_v<T>) {
    return float_operation<T>(name);
  } else {
    return integer_operation<T>(name);
  }
}

// To an integer, a float saturates, and NaN gives 0.
template <class To, class From>
To converted(From value) {
  if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    if (std::isnan(value)) return 0;
    if (value <= static_cast<From>(std::numeric_limits<To>::min())) return std::numeric_limits<To>::min();
    if (value >= static_cast<From>(std::numeric_limits<To>::max())) return std::numeric_limits<To>::max();
  }
  return static_cast<To>(value);
}

template <class To, class From>
Compute conversion(std::string_view name) {
  if (name == "cvt" || name == "cvt.rn") return applying<To, From>([](From a) { return converted<To>(a); });
  if constexpr (std::is_floating_point_v<From>) {
    if (name == "cvt.rzi") return applying<To, From>([](From a) { return converted<To>(std::trunc(a)); });
    if (name == "cvt.rmi") return applying<To, From>([](From a) { return converted<To>(std::floor(a)); });
    if (name == "cvt.rni") return applying<To, From>([](From a) { return converted<To>(std::rint(a)); });
  }
  return nullptr;
}

enum Relation : unsigned { kLess = 1, kEqual = 2, kGreater = 4, kUnordered = 8 };

unsigned true_relations_of(std::string_view comparison) {
  static const std::map<std::string_view, unsigned> ordered{{"lt", kLess},
                                                            {"le", kLess | kEqual},
                                                            {"eq", kEqual},
                                                            {"ne", kLess | kGreater},
                                                            {"ge", kGreater | kEqual},
                                                            {"gt", kGreater}};
  if (comparison == "nan") return kUnordered;
  const auto found = ordered.find(comparison.substr(0, 2));
  return found == ordered.end() ? 0 : found->second | (comparison.ends_with('u') ? unsigned{kUnordered} : 0);
}

template <class T>
void compare(const Instruction& instruction, Register* registers, Mask active) {
  const Register& first = registers[instruction.operands[1].place];
  const Register& second = registers[instruction.operands[2].place];
  fill_lanes(registers[instruction.operands[0].place], active, [&](unsigned lane) {
    const T a = lane_of<T>(first, lane);
    const T b = lane_of<T>(second, lane);
    const unsigned relation = (a < b ? kLess : 0U) | (a == b ? kEqual : 0U) | (a > b ? kGreater : 0U);
    return static_cast<Bits>(((relation != 0 ? relation : kUnordered) & instruction.true_relations) != 0);
  });
}

// Only over the whole warp, as one segment.
template <bool kIsButterfly>
void shuffle(const Instruction& instruction, Register* registers, Mask active) {
  const std::vector<Operand>& operands = instruction.operands;
  const auto from_end = [&](std::size_t n) { return registers[operands[operands.size() - n].place].narrow; };
  const auto values = from_end(4);
  const auto distances = from_end(3);
  if (from_end(2)[0] != (kIsButterfly ? kLanes - 1 : 0))
    throw Fault("a shuffle within parts of a warp is not modelled");
  const auto source_of = [&](unsigned lane) {
    return kIsButterfly ? lane ^ distances[lane] : lane - distances[lane];
  };
  fill_lanes(registers[operands[0].place], active,
             [&](unsigned lane) { return values[source_of(lane) < kLanes ? source_of(lane) : lane]; });
  if (operands.size() == 6)
    fill_lanes(registers[operands[1].place], active,
               [&](unsigned lane) { return static_cast<Bits>(source_of(lane) < kLanes); });
}

void unpack(const Instruction& instruction, Register* registers, Mask active) {
  if (instruction.operands.size() != 3) throw Fault("only a move into two halves is modelled");
  const auto whole = registers[instruction.operands[2].place].narrow;
  for (const unsigned half : {0U, 1U})
    fill_lanes(registers[instruction.operands[half].place], active,
               [&](unsigned lane) { return static_cast<std::uint16_t>(whole[lane] >> 16 * half); });
}

void ballot(const Instruction& instruction, Register* registers, Mask active) {
  Bits votes = 0;
  for (unsigned lane = 0; lane < kLanes; ++lane)
    votes |= (registers[instruction.operands[1].place].narrow[lane] & 1) << lane;
  fill_lanes(registers[instruction.operands[0].place], active, [&](unsigned /*lane*/) { return votes; });
}

}  // namespace

void choose_arithmetic(const Words& words, Instruction& instruction) {
  const std::string_view opcode = instruction.opcode;
  const auto before_last_dot = [](std::string_view text) { return text.substr(0, text.rfind('.')); };
  const std::string_view name = before_last_dot(opcode);
  instruction.is_double =
      words.front() != "mov" && words.front() != "selp" && opcode.find(".f64") != std::string_view::npos;
  if (opcode == "shfl.sync.bfly.b32") {
    instruction.compute = shuffle<true>;
  } else if (opcode == "shfl.sync.up.b32") {
    instruction.compute = shuffle<false>;
  } else if (opcode == "vote.sync.ballot.b32") {
    instruction.compute = ballot;
  } else if (opcode == kUnpackingMove) {
    instruction.compute = unpack;
  } else if (words.front() == "cvt") {
    instruction.compute = with_type(words[words.size() - 2], [&]<class To>(To) {
      return with_type(words.back(),
                       [&]<class From>(From) { return conversion<To, From>(before_last_dot(name)); });
    });
  } else if (words.front() == "setp" && words.size() == 3 && instruction.operands.size() == 3) {
    instruction.true_relations = true_relations_of(words[1]);
    if (instruction.true_relations != 0)
      instruction.compute = with_type(words.back(), []<class T>(T) -> Compute { return compare<T>; });
  } else {
    instruction.compute = with_type(words.back(), [&]<class T>(T) { return operation<T>(name); });
  }
  if (instruction.compute == nullptr) throw Fault(instruction.opcode + " is not modelled");
}

}  // namespace icrx::ptx
