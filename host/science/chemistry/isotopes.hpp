#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/science/chemistry/elements.hpp"
#include "kernels/evidence/isotopologues.hpp"

namespace icrx {

struct Isotope : IsotopeStep {
  std::string_view name;

  constexpr Isotope(std::string_view label, double mass_da, double natural_ratio)
      : IsotopeStep{element_index(label.substr(label.find_first_not_of("0123456789"))), mass_da,
                    natural_ratio},
        name(label) {
    shift_da -= kElements[element].mass_da;
  }

  // Whether it shows in any class that has its element, even with a single atom.
  [[nodiscard]] constexpr bool is_abundant() const { return ratio > 0.02; }
};

// Every naturally occurring one of the elements in kElements. Abundances are the representative ones of
// NIST's table "Atomic Weights and Isotopic Compositions", and masses agree with it to 2e-6 Da.
inline constexpr std::array<Isotope, 44> kIsotopes{{
    {"2H", 2.01410177784, 0.000115 / 0.999885}, {"13C", 13.00335483534, 0.0107 / 0.9893},
    {"6Li", 6.01512289, 0.0759 / 0.9241},       {"10B", 10.01293686, 0.199 / 0.801},
    {"15N", 15.00010889827, 0.00364 / 0.99636}, {"17O", 16.9991317565, 0.00038 / 0.99757},
    {"18O", 17.99915961214, 0.00205 / 0.99757}, {"25Mg", 24.98583696, 0.1 / 0.7899},
    {"26Mg", 25.98259297, 0.1101 / 0.7899},     {"29Si", 28.97649467, 0.04685 / 0.92223},
    {"30Si", 29.97377014, 0.03092 / 0.92223},   {"33S", 32.97145891, 0.0075 / 0.9499},
    {"34S", 33.967867011, 0.0425 / 0.9499},     {"36S", 35.96708071, 0.0001 / 0.9499},
    {"37Cl", 36.96590258, 0.2424 / 0.7576},     {"40K", 39.963998166, 0.000117 / 0.932581},
    {"41K", 40.96182526, 0.067302 / 0.932581},  {"42Ca", 41.95861783, 0.00647 / 0.96941},
    {"43Ca", 42.95876644, 0.00135 / 0.96941},   {"44Ca", 43.9554815, 0.02086 / 0.96941},
    {"46Ca", 45.953689, 0.00004 / 0.96941},     {"48Ca", 47.95252276, 0.00187 / 0.96941},
    {"50Cr", 49.9460414, 0.04345 / 0.83789},    {"50V", 49.94715601, 0.0025 / 0.9975},
    {"53Cr", 52.9406463, 0.09501 / 0.83789},    {"54Cr", 53.93887916, 0.02365 / 0.83789},
    {"54Fe", 53.9396082, 0.05845 / 0.91754},    {"57Fe", 56.9353920, 0.02119 / 0.91754},
    {"58Fe", 57.93327443, 0.00282 / 0.91754},   {"60Ni", 59.9307851, 0.26223 / 0.68077},
    {"61Ni", 60.93105557, 0.011399 / 0.68077},  {"62Ni", 61.9283448, 0.036346 / 0.68077},
    {"64Ni", 63.92796682, 0.009255 / 0.68077},  {"65Cu", 64.9277895, 0.3085 / 0.6915},
    {"66Zn", 65.9260336, 0.2773 / 0.4917},      {"67Zn", 66.92712775, 0.0404 / 0.4917},
    {"68Zn", 67.9248442, 0.1845 / 0.4917},      {"70Zn", 69.9253192, 0.0061 / 0.4917},
    {"74Se", 73.922475934, 0.0089 / 0.4961},    {"76Se", 75.9192137, 0.0937 / 0.4961},
    {"77Se", 76.919914154, 0.0763 / 0.4961},    {"78Se", 77.9173092, 0.2377 / 0.4961},
    {"81Br", 80.9162897, 0.4931 / 0.5069},      {"82Se", 81.9166995, 0.0873 / 0.4961},
}};

// The position of `name` in kIsotopes, or the table's size.
constexpr std::size_t isotope_index(std::string_view name) {
  std::size_t index = 0;
  while (index < kIsotopes.size() && kIsotopes[index].name != name) ++index;
  return index;
}

static_assert(kDeuterium == isotope_index("2H") && kCarbon13 == isotope_index("13C"));
inline constexpr std::size_t kFirstHeteroIsotope = 2;
inline constexpr std::size_t kOxygen18 = isotope_index("18O");
inline constexpr std::size_t kSulfur34 = isotope_index("34S");
inline constexpr std::size_t kChlorine37 = isotope_index("37Cl");
inline constexpr std::size_t kBromine81 = isotope_index("81Br");

// Indexed like kIsotopes.
using IsotopeCounts = std::array<std::uint8_t, kIsotopes.size()>;

double shift_da(const IsotopeCounts& counts);

// The natural height of an isotopologue over the monoisotopic peak's.
double isotopologue_ratio(const Composition& atoms, const IsotopeCounts& counts);

// "13C1 34S1", or empty.
std::string isotope_label(const IsotopeCounts& counts);

// Sets the counts that "13C5 34S2" names, and leaves the rest; "none" clears all. Throws UsageError.
void parse_isotope_counts(std::string_view text, IsotopeCounts& counts);

// Reads "13C16,13C6+15N2": the heavy atoms of each labelled standard. Throws UsageError.
std::vector<IsotopeCounts> parse_labels(std::string_view text);

}  // namespace icrx
