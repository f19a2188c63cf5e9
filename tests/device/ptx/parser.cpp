#include <cxxabi.h>

#include <algorithm>
#include <cctype>
#include <memory>

#include "host/base/text.hpp"
#include "tests/device/ptx/program.hpp"

namespace icrx::ptx {
namespace {

std::vector<std::string_view> tokens_of(std::string_view text) {
  constexpr std::string_view kMarks = ",;{}[]()|+<>@!";
  const std::string ends = std::string{kMarks} + " \t\r\n";
  std::vector<std::string_view> tokens;
  while (!text.empty()) {
    std::size_t length = std::max<std::size_t>(text.find_first_of(ends), 1);
    if (text.starts_with("//")) {
      length = text.find('\n');
    } else if (std::isspace(static_cast<unsigned char>(text.front())) == 0) {
      tokens.push_back(text.substr(0, length));
    }
    text.remove_prefix(std::min(length, text.size()));
  }
  return tokens;
}

std::string demangled(const std::string& name) {
  const std::unique_ptr<char, void (*)(void*)> text{
      abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free};
  return text ? text.get() : name;
}

// Floats are written as their bits, after 0f or 0d.
std::uint64_t constant_of(std::string_view token) {
  const bool is_float = token.starts_with("0f") || token.starts_with("0d");
  return std::stoull(std::string{token.substr(is_float ? 2 : 0)}, nullptr, is_float ? 16 : 0);
}

unsigned bytes_of_type(std::string_view type) {
  return static_cast<unsigned>(constant_of(type.substr(type.find_first_of("0123456789"))) / 8);
}

class KernelParser {
 public:
  // `next` is the token after the kernel's name, and is left after its end.
  KernelParser(const std::vector<std::string_view>& tokens, std::size_t& next, Kernel& kernel)
      : tokens_(tokens), next_(next), kernel_(kernel) {}

  void parse() {
    while (!accept("{")) {
      const std::string_view word = take();
      if (word == ".param") declare_parameter();
      if (word == ".maxntid") kernel_.most_threads = static_cast<unsigned>(constant_of(take()));
    }
    for (int depth = 1; depth > 0;) {
      if (accept("{")) {
        ++depth;
      } else if (accept("}")) {
        --depth;
      } else {
        parse_statement();
      }
    }
    for (const auto& [place, label] : branches_) kernel_.instructions[place].target = labels_.at(label);
  }

 private:
  struct Variable {
    std::string_view name;
    std::size_t alignment = 0;
    std::size_t bytes = 0;
  };

  [[nodiscard]] std::string_view peek() const { return tokens_.at(next_); }
  std::string_view take() { return tokens_.at(next_++); }
  bool accept(std::string_view token) {
    if (peek() != token) return false;
    ++next_;
    return true;
  }
  void skip_statement() {
    while (take() != ";") {
    }
  }

  Variable parse_variable() {
    Variable variable;
    while (peek().starts_with('.')) {
      const std::string_view word = take();
      if (word == ".align") {
        variable.alignment = constant_of(take());
      } else if (variable.bytes == 0) {
        variable.bytes = bytes_of_type(word);
      }
    }
    variable.alignment = std::max(variable.alignment, variable.bytes);
    variable.name = take();
    if (accept("[")) {
      variable.bytes *= constant_of(take());
      take();
    }
    return variable;
  }

  void declare_parameter() {
    const Variable variable = parse_variable();
    const std::size_t end =
        kernel_.parameters.empty() ? 0 : kernel_.parameters.back().offset + kernel_.parameters.back().bytes;
    kernel_.parameters.push_back(
        {(end + variable.alignment - 1) / variable.alignment * variable.alignment, variable.bytes});
    symbols_[variable.name] = kernel_.parameters.back().offset;
  }

  void parse_statement() {
    if (peek().ends_with(':')) {
      const std::string_view label = take();
      labels_[label.substr(0, label.size() - 1)] = kernel_.instructions.size();
    } else if (accept(".reg")) {
      const bool is_wide = take().ends_with("64");
      while (peek() != ";" && peek() != "<") is_wide_[take()] = is_wide;
      skip_statement();
    } else if (accept(".shared")) {
      const Variable variable = parse_variable();
      kernel_.shared_bytes.push_back(variable.bytes);
      symbols_[variable.name] = kernel_.shared_bytes.size() << Kernel::kSharedAddressBits;
      skip_statement();
    } else if (accept(".pragma")) {
      skip_statement();
    } else {
      kernel_.instructions.push_back(parse_instruction());
    }
  }

  Operand operand_of(std::string_view token) {
    if (symbols_.contains(token) || token.front() == '-' ||
        std::isdigit(static_cast<unsigned char>(token.front())) != 0) {
      const auto [constant, is_new] = kernel_.constants.emplace(
          symbols_.contains(token) ? symbols_.at(token) : constant_of(token), kernel_.register_count);
      if (is_new) ++kernel_.register_count;
      return {constant->second, true};
    }
    if (!registers_.contains(token)) {
      const auto declared = is_wide_.find(
          is_wide_.contains(token) ? token : token.substr(0, token.find_last_not_of("0123456789") + 1));
      if (declared == is_wide_.end()) throw Fault("the operand " + std::string{token} + " is not modelled");
      registers_[token] = {kernel_.register_count++, declared->second};
    }
    return registers_.at(token);
  }

  Instruction parse_instruction() {
    Instruction instruction;
    if (accept("@")) {
      instruction.guard_is_negated = accept("!");
      instruction.guard = static_cast<int>(operand_of(take()).place);
    }
    const std::string_view opcode = take();
    instruction.opcode = opcode == "mov.b32" && peek() == "{" ? kUnpackingMove : opcode;
    const std::vector<std::string_view> words = split_words(opcode, ".");
    if (words.front() == "bra") branches_[kernel_.instructions.size()] = take();
    while (!accept(";")) {
      const std::string_view token = take();
      if (token == "[") {
        instruction.operands.insert(instruction.operands.begin(), operand_of(take()));
        if (accept("+")) instruction.offset = static_cast<std::int64_t>(constant_of(take()));
      } else if (token != "," && token != "{" && token != "}" && token != "]" && token != "|") {
        instruction.operands.push_back(operand_of(token));
      }
    }
    classify(words, instruction);
    return instruction;
  }

  static void classify(const std::vector<std::string_view>& words, Instruction& instruction) {
    static const std::map<std::string_view, Action> actions{{"ld.", Action::kLoad},
                                                            {"st.", Action::kStore},
                                                            {"atom.global.max.s32", Action::kAtomicMax},
                                                            {"atom.global.add.u64", Action::kAtomicAdd},
                                                            {"bra", Action::kBranch},
                                                            {"ret", Action::kReturn},
                                                            {"bar.warp.sync", Action::kWarpBarrier},
                                                            {"bar.sync", Action::kBlockBarrier},
                                                            {"shfl.sync.", Action::kExchange},
                                                            {"vote.sync.", Action::kExchange}};
    static const std::map<std::string_view, Space> spaces{
        {"param", Space::kParameter}, {"global", Space::kGlobal}, {"shared", Space::kShared}};
    for (const auto& [start, action] : actions) {
      if (instruction.opcode.starts_with(start)) instruction.action = action;
    }
    const Action action = instruction.action;
    if (action == Action::kCompute || action == Action::kExchange) choose_arithmetic(words, instruction);
    if (action != Action::kLoad && action != Action::kStore && action != Action::kAtomicMax &&
        action != Action::kAtomicAdd)
      return;
    // No instruction that makes a generic address of another space is modelled, so each is a global one.
    const bool is_generic = words.size() == 2 || words[1] == "v2" || words[1] == "v4";
    if (!is_generic && !spaces.contains(words[1])) throw Fault(instruction.opcode + " is not modelled");
    instruction.space = is_generic ? Space::kGlobal : spaces.at(words[1]);
    instruction.value_bytes = bytes_of_type(words.back());
    instruction.is_signed = words.back().starts_with('s');
  }

  const std::vector<std::string_view>& tokens_;
  std::size_t& next_;
  Kernel& kernel_;
  std::map<std::string_view, std::uint64_t> symbols_;
  std::map<std::string_view, bool> is_wide_;  // by a register's name, or the start of a numbered one's
  std::map<std::string_view, Operand> registers_{{"%tid.x", {Kernel::kThread}},
                                                 {"%laneid", {Kernel::kLane}},
                                                 {"%ctaid.x", {Kernel::kBlock}},
                                                 {"%ntid.x", {Kernel::kThreadsPerBlock}},
                                                 {"%nctaid.x", {Kernel::kBlockCount}}};
  std::map<std::string_view, std::size_t> labels_;
  std::map<std::size_t, std::string_view> branches_;
};

}  // namespace

std::map<std::string, Kernel> parse_kernels(std::string_view ptx) {
  const std::vector<std::string_view> tokens = tokens_of(ptx);
  std::map<std::string, Kernel> kernels;
  for (std::size_t next = 0; next < tokens.size();) {
    if (tokens[next++] != ".entry") continue;
    const std::string name{tokens.at(next++)};
    kernels[name].name = demangled(name);
    KernelParser{tokens, next, kernels[name]}.parse();
  }
  return kernels;
}

}  // namespace icrx::ptx
