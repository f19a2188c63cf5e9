#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace icrx {

struct Element {
  std::string_view symbol;
  double mass_da;  // of the most abundant isotope
  int valence;     // for the DBE; metals in porphyrins count as 2
  double rarity;   // how much its presence counts against a class before the sample says otherwise
};

// In Hill order: carbon, hydrogen, then by the alphabet.
inline constexpr std::array<Element, 16> kElements{{
    {"C", 12.0, 4, 0},
    {"H", 1.00782503190, 1, 0},
    {"Br", 78.9183376, 1, 3},
    {"Cl", 34.96885269, 1, 2.5},
    {"F", 18.99840316, 1, 2.5},
    {"Fe", 55.9349355, 2, 3},
    {"I", 126.9044726, 1, 3},
    {"K", 38.96370648, 1, 3},
    {"N", 14.00307400425, 3, 1},
    {"Na", 22.98976928, 1, 2.5},
    {"Ni", 57.9353417, 2, 3},
    {"O", 15.99491461926, 2, 0.7},
    {"P", 30.97376200, 3, 2.5},
    {"S", 31.9720711735, 2, 1},
    {"Si", 27.97692653, 4, 2.5},
    {"V", 50.9439577, 2, 3},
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
inline constexpr std::size_t kNitrogen = element_index("N");
inline constexpr std::size_t kOxygen = element_index("O");
inline constexpr std::size_t kSulfur = element_index("S");
inline constexpr std::size_t kVanadium = element_index("V");

inline constexpr double kElectronDa = 0.000548579909;
inline constexpr double kH2Da = 2 * kElements[kHydrogen].mass_da;
inline constexpr double kCH2Da = kElements[kCarbon].mass_da + kH2Da;

struct HeavyIsotope {
  double shift_da;
  double share;  // of the element's atoms

  // The height of the isotopologue with count + 1 heavy atoms over the one with count.
  [[nodiscard]] constexpr double next_ratio(int atoms, int count) const {
    return share / (1 - share) * (atoms - count) / (count + 1);
  }
  // The logarithm of the share of molecules with `count` heavy atoms.
  [[nodiscard]] double log_share(int atoms, int count) const;
};

inline constexpr HeavyIsotope kCarbon13{1.00335483534, 0.0107};
inline constexpr HeavyIsotope kSulfur34{1.9957958375, 0.0428};

// Atom counts, indexed like kElements.
using Composition = std::array<std::int16_t, kElements.size()>;

double mass_da(const Composition& composition);

// "C29H41N"
std::string hill_formula(const Composition& composition);

// The heteroatoms with their counts, "N1O2", or "HC" if there are none.
std::string class_name(const Composition& composition);

// Reads "C2H6O" or "NH4". Throws UsageError.
Composition parse_composition(std::string_view text);

// The position of `symbol` in kElements. Throws UsageError, listing the known symbols.
std::size_t known_element(std::string_view symbol);

}  // namespace icrx
