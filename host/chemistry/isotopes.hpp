#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "host/chemistry/elements.hpp"

namespace icrx {

// Any isotope other than its element's most abundant one. A few are lighter than that.
struct Isotope {
  std::string_view name;
  std::size_t element;
  double shift_da;
  double ratio;  // its natural abundance over that of the most abundant one

  constexpr Isotope(std::string_view label, double mass_da, double natural_ratio)
      : name(label),
        element(element_index(label.substr(label.find_first_not_of("0123456789")))),
        shift_da(mass_da - kElements[element].mass_da),
        ratio(natural_ratio) {}

  // Whether it shows in any class that has its element, even with a single atom.
  [[nodiscard]] constexpr bool is_abundant() const { return ratio > 0.02; }

  // The height of the isotopologue with one more of these, over this one's.
  [[nodiscard]] constexpr double next_ratio(int usual_atoms, int count) const {
    return ratio * usual_atoms / (count + 1);
  }
};

inline constexpr std::array<Isotope, 28> kIsotopes{{
    {"2H", 2.01410177784, 0.000115}, {"13C", 13.00335483534, 0.010816}, {"6Li", 6.01512289, 0.0821},
    {"10B", 10.01293686, 0.2484},    {"15N", 15.00010889827, 0.003653}, {"18O", 17.99915961214, 0.002055},
    {"25Mg", 24.98583696, 0.1266},   {"26Mg", 25.98259297, 0.1394},     {"29Si", 28.97649467, 0.0508},
    {"30Si", 29.97377014, 0.03353},  {"33S", 32.97145891, 0.007896},    {"34S", 33.967867011, 0.04474},
    {"37Cl", 36.96590258, 0.32},     {"41K", 40.96182526, 0.07217},     {"44Ca", 43.9554815, 0.02152},
    {"50Cr", 49.9460414, 0.05186},   {"53Cr", 52.9406463, 0.1134},      {"54Fe", 53.9396082, 0.0637},
    {"57Fe", 56.9353920, 0.02309},   {"60Ni", 59.9307851, 0.3852},      {"62Ni", 61.9283448, 0.05339},
    {"65Cu", 64.9277895, 0.4461},    {"66Zn", 65.9260336, 0.564},       {"68Zn", 67.9248442, 0.3752},
    {"76Se", 75.9192137, 0.1889},    {"78Se", 77.9173092, 0.4791},      {"81Br", 80.9162897, 0.9728},
    {"82Se", 81.9166995, 0.176},
}};

// The position of `name` in kIsotopes, or the table's size.
constexpr std::size_t isotope_index(std::string_view name) {
  std::size_t index = 0;
  while (index < kIsotopes.size() && kIsotopes[index].name != name) ++index;
  return index;
}

// Deuterium stands for exchange, not for nature: its amount is the sample's to tell.
inline constexpr std::size_t kDeuterium = isotope_index("2H");
inline constexpr std::size_t kCarbon13 = isotope_index("13C");
inline constexpr std::size_t kFirstHeteroIsotope = 2;
inline constexpr std::size_t kSulfur34 = isotope_index("34S");

// Indexed like kIsotopes.
using IsotopeCounts = std::array<std::uint8_t, kIsotopes.size()>;

double shift_da(const IsotopeCounts& counts);

// How many atoms of the element are left as its most abundant isotope.
int usual_atoms(const Composition& atoms, const IsotopeCounts& counts, std::size_t element);

// The natural height of an isotopologue over the monoisotopic peak's, deuterium aside.
double isotopologue_ratio(const Composition& atoms, const IsotopeCounts& counts);

// "13C1 34S1", or empty.
std::string isotope_label(const IsotopeCounts& counts);

// Sets the counts that "13C5 34S2" names, and leaves the rest; "none" clears all. Throws UsageError.
void parse_isotope_counts(std::string_view text, IsotopeCounts& counts);

}  // namespace icrx
