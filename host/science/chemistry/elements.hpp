#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace icrx {

struct Element {
  std::string_view symbol;
  double mass_da;  // of the most abundant isotope
  int valence;     // the usual one, for the DBE; metals in porphyrins count as 2
  // A metal's second oxidation state, or the valence of a non-metal in its highest fluoride. 0 for none.
  int other_valence = 0;
};

// In Hill order: carbon, hydrogen, then by the alphabet.
inline constexpr std::array<Element, 28> kElements{{
    {"C", 12.0, 4},           {"H", 1.00782503190, 1},  {"Al", 26.98153841, 3},   {"As", 74.92159457, 3, 5},
    {"B", 11.00930517, 3},    {"Br", 78.9183376, 1},    {"Ca", 39.96259085, 2},   {"Cl", 34.96885269, 1},
    {"Co", 58.9331936, 2, 3}, {"Cr", 51.9405047, 3, 2}, {"Cu", 62.9295971, 2, 1}, {"F", 18.99840316, 1},
    {"Fe", 55.9349355, 2, 3}, {"I", 126.9044726, 1},    {"K", 38.96370648, 1},    {"Li", 7.01600343, 1},
    {"Mg", 23.98504169, 2},   {"Mn", 54.9380430, 2, 3}, {"N", 14.00307400425, 3}, {"Na", 22.98976928, 1},
    {"Ni", 57.9353417, 2},    {"O", 15.99491461926, 2}, {"P", 30.97376200, 3, 5}, {"S", 31.9720711735, 2, 6},
    {"Se", 79.9165218, 2, 6}, {"Si", 27.97692653, 4},   {"V", 50.9439577, 2},     {"Zn", 63.9291418, 2},
}};

// The position of `symbol` in kElements, or the table's size.
constexpr std::size_t element_index(std::string_view symbol) {
  std::size_t index = 0;
  while (index < kElements.size() && kElements[index].symbol != symbol) ++index;
  return index;
}

inline constexpr std::size_t kCarbon = 0;
inline constexpr std::size_t kHydrogen = 1;
inline constexpr std::size_t kFirstHeteroatom = 2;
inline constexpr std::size_t kBromine = element_index("Br");
inline constexpr std::size_t kChlorine = element_index("Cl");
inline constexpr std::size_t kFluorine = element_index("F");
inline constexpr std::size_t kIodine = element_index("I");
inline constexpr std::size_t kPotassium = element_index("K");
inline constexpr std::size_t kSodium = element_index("Na");
inline constexpr std::size_t kNitrogen = element_index("N");
inline constexpr std::size_t kOxygen = element_index("O");
inline constexpr std::size_t kPhosphorus = element_index("P");
inline constexpr std::size_t kSulfur = element_index("S");
inline constexpr std::size_t kVanadium = element_index("V");

inline constexpr double kElectronDa = 0.000548579909;
inline constexpr double kHydrogenDa = kElements[kHydrogen].mass_da;
inline constexpr double kH2Da = 2 * kHydrogenDa;
inline constexpr double kCH2Da = kElements[kCarbon].mass_da + kH2Da;

// Atom counts, indexed like kElements.
using Composition = std::array<std::int16_t, kElements.size()>;

// first + times * second
inline Composition add_atoms(Composition first, const Composition& second, int times = 1) {
  for (std::size_t e = 0; e < first.size(); ++e)
    first[e] = static_cast<std::int16_t>(first[e] + times * second[e]);
  return first;
}

// Calls visit(position) for each count that is not 0, in order. It tests several at once, since most are.
template <class Count, std::size_t kSize, class Visit>
void for_each_present(const std::array<Count, kSize>& counts, const Visit& visit) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::size_t kPerWord = sizeof(std::uint64_t) / sizeof(Count);
  constexpr int kBits = 8 * sizeof(Count);
#pragma GCC unroll 8
  for (std::size_t first = 0; first < kSize; first += kPerWord) {
    std::uint64_t word = 0;
    std::memcpy(&word, &counts[first], std::min(kPerWord, kSize - first) * sizeof(Count));
    while (word != 0) {
      const int place = std::countr_zero(word) / kBits;
      visit(first + static_cast<std::size_t>(place));
      word &= ~(((std::uint64_t{1} << kBits) - 1) << place * kBits);
    }
  }
}

double mass_da(const Composition& composition);

int heteroatom_count(const Composition& composition);

inline int halogen_count(const Composition& atoms) {
  return atoms[kFluorine] + atoms[kChlorine] + atoms[kBromine] + atoms[kIodine];
}

// "C29H41N"
std::string hill_formula(const Composition& composition);

// The heteroatoms with their counts, "N1O2", or "HC" if there are none.
std::string class_name(const Composition& composition);

// Appends like "C29". A count of 0 is left out.
void append_counted(std::string& text, std::string_view symbol, int count);

// Reads "C2H6O" or "NH4". Throws UsageError.
Composition parse_composition(std::string_view text);

// The position of `symbol` in kElements. Throws UsageError, listing the known symbols.
std::size_t known_element(std::string_view symbol);

}  // namespace icrx
