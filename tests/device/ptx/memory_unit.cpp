#include "tests/device/ptx/memory_unit.hpp"

#include <algorithm>
#include <cstring>

namespace icrx::ptx {
namespace {

constexpr std::size_t kWordBytes = 4;
constexpr std::size_t kSectorBytes = 32;

template <class Stored>
void move_value(const Instruction& instruction, std::byte* place, Register& own, bool is_wide,
                unsigned lane) {
  Stored value = 0;
  if (instruction.action == Action::kStore) {
    value = static_cast<Stored>(is_wide ? own.wide[lane] : own.narrow[lane]);
    std::memcpy(place, &value, sizeof value);
    return;
  }
  std::memcpy(&value, place, sizeof value);
  const std::uint64_t extended =
      instruction.is_signed ? static_cast<std::uint64_t>(static_cast<std::make_signed_t<Stored>>(value))
                            : value;
  if (is_wide) {
    own.wide[lane] = extended;
  } else {
    own.narrow[lane] = static_cast<std::uint32_t>(extended);
  }
}

void move_values(const Instruction& instruction, std::byte* place, Register* registers, unsigned lane) {
  for (std::size_t n = 1; n < instruction.operands.size(); ++n, place += instruction.value_bytes) {
    const auto& [own, is_wide] = instruction.operands[n];
    if (instruction.value_bytes == 4) {
      move_value<std::uint32_t>(instruction, place, registers[own], is_wide, lane);
    } else if (instruction.value_bytes == 8) {
      move_value<std::uint64_t>(instruction, place, registers[own], is_wide, lane);
    } else if (instruction.value_bytes == 2) {
      move_value<std::uint16_t>(instruction, place, registers[own], is_wide, lane);
    } else {
      move_value<std::uint8_t>(instruction, place, registers[own], is_wide, lane);
    }
  }
}

void raise_word(const Instruction& instruction, std::byte* place, Register* registers, unsigned lane) {
  std::int32_t old = 0;
  std::memcpy(&old, place, sizeof old);
  const std::int32_t raised =
      std::max(old, static_cast<std::int32_t>(registers[instruction.operands[2].place].narrow[lane]));
  std::memcpy(place, &raised, sizeof raised);
  registers[instruction.operands[1].place].narrow[lane] = static_cast<std::uint32_t>(old);
}

void add_to_word(const Instruction& instruction, std::byte* place, Register* registers, unsigned lane) {
  std::uint64_t old = 0;
  std::memcpy(&old, place, sizeof old);
  const std::uint64_t sum = old + registers[instruction.operands[2].place].wide[lane];
  std::memcpy(place, &sum, sizeof sum);
  registers[instruction.operands[1].place].wide[lane] = old;
}

}  // namespace

MemoryUnit::MemoryUnit(const Launch& launch, const RaceCheck& races, LaunchTrace& trace)
    : launch_(launch),
      races_(races),
      trace_(trace),
      parameters_(launch.parameters.begin(), launch.parameters.end()),
      last_regions_(launch.kernel.instructions.size()),
      load_counts_(last_regions_.size()) {
  for (const std::size_t bytes : launch.kernel.shared_bytes)
    shared_.push_back({std::vector<std::byte>(bytes), std::vector<WordHistory>(bytes / kWordBytes + 1)});
}

Region MemoryUnit::region_at(Space space, std::uint64_t address) {
  if (space == Space::kGlobal) return launch_.find_region(address);
  if (space == Space::kParameter) return {0, parameters_.size(), parameters_.data(), nullptr};
  const std::uint64_t number = address >> Kernel::kSharedAddressBits;
  if (number - 1 >= shared_.size()) return {};
  SharedVariable& variable = shared_[number - 1];
  return {number << Kernel::kSharedAddressBits, variable.data.size(), variable.data.data(),
          variable.history.data()};
}

inline void MemoryUnit::check(const Instruction& instruction, WordHistory* words, std::size_t bytes,
                              unsigned thread) const {
  for (std::size_t word = 0; word * kWordBytes < bytes; ++word) {
    if (instruction.action == Action::kLoad) {
      races_.read(words[word], thread, instruction.space);
    } else if (instruction.action == Action::kStore) {
      races_.write(words[word], thread, instruction.space);
    } else {
      races_.change_atomically(words[word], thread);
    }
  }
}

void MemoryUnit::access(const Instruction& instruction, Register* registers, Mask active,
                        unsigned first_thread) {
  const bool is_atomic = instruction.action == Action::kAtomicMax || instruction.action == Action::kAtomicAdd;
  const std::size_t bytes = instruction.value_bytes * (is_atomic ? 1 : instruction.operands.size() - 1);
  const auto& [base, is_wide] = instruction.operands[0];
  const auto offset = static_cast<std::uint64_t>(instruction.offset);
  Addresses addresses;
  for (unsigned lane = 0; lane < kLanes; ++lane)
    addresses[lane] = is_wide ? registers[base].wide[lane] + offset
                              : static_cast<std::uint32_t>(registers[base].narrow[lane] + offset);
  Region& region = last_regions_[static_cast<std::size_t>(&instruction - launch_.kernel.instructions.data())];
  // Where all lanes load one value, the first and the last stand for all in the checks.
  const bool is_broadcast = instruction.action == Action::kLoad && active == kAllLanes &&
                            std::count(addresses.begin(), addresses.end(), addresses[0]) == kLanes;
  for (Mask left = is_broadcast ? Mask{1} | Mask{1} << (kLanes - 1) : active; left != 0; left &= left - 1) {
    const auto lane = static_cast<unsigned>(std::countr_zero(left));
    const std::uint64_t address = addresses[lane];
    if (!region.holds(address, bytes)) region = region_at(instruction.space, address);
    if (!region.holds(address, bytes)) throw Fault("it is out of bounds");
    if ((address & (bytes - 1)) != 0) throw Fault("it is misaligned");
    const std::size_t at = address - region.address;
    if (region.history != nullptr)
      check(instruction, region.history + at / kWordBytes, bytes, first_thread + lane);
    if (is_atomic) {
      (instruction.action == Action::kAtomicMax ? raise_word : add_to_word)(instruction, region.data + at,
                                                                            registers, lane);
    } else {
      move_values(instruction, region.data + at, registers, lane);
    }
  }
  for (std::size_t n = 1; is_broadcast && n < instruction.operands.size(); ++n) {
    Register& own = registers[instruction.operands[n].place];
    own.narrow.fill(std::uint32_t{own.narrow[0]});
    if (instruction.operands[n].is_wide) own.wide.fill(std::uint64_t{own.wide[0]});
  }
  if (instruction.space == Space::kShared) ++trace_.shared_accesses;
  if (instruction.space == Space::kGlobal) count_sectors(instruction, addresses, active, bytes);
}

void MemoryUnit::count_sectors(const Instruction& instruction, const Addresses& addresses, Mask active,
                               std::size_t bytes) {
  Addresses sectors;
  auto* end = sectors.begin();
  for (; active != 0; active &= active - 1) {
    const std::uint64_t sector = addresses[static_cast<std::size_t>(std::countr_zero(active))] / kSectorBytes;
    if (std::find(sectors.begin(), end, sector) == end) *end++ = sector;
  }
  const auto count = static_cast<std::size_t>(end - sectors.begin());
  trace_.global_bytes += count * kSectorBytes;
  if (instruction.action != Action::kLoad) return;
  LoadCount& loads =
      load_counts_[static_cast<std::size_t>(&instruction - launch_.kernel.instructions.data())];
  loads.sectors += static_cast<double>(count);
  loads.words += std::max(static_cast<double>(bytes) / kWordBytes, 1.0);
}

double MemoryUnit::worst_sectors_per_load() const {
  double worst = 0;
  for (const LoadCount& loads : load_counts_)
    worst = std::max(worst, loads.sectors / std::max(loads.words, 1.0));
  return worst;
}

}  // namespace icrx::ptx
