#include "host/science/chemistry/isotope_pattern.hpp"

#include <algorithm>

namespace icrx {

void IsotopePatterns::add(const Composition& heteroatoms, const IsotopeCounts& label, bool after_exchange) {
  IsotopePattern pattern{1, static_cast<std::uint32_t>(sources_.size()), 0, label[kCarbon13],
                         after_exchange || label[kDeuterium] > 0};
  Composition natural = heteroatoms;
  for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i)
    natural[kIsotopes[i].element] = static_cast<std::int16_t>(natural[kIsotopes[i].element] - label[i]);
  for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i) {
    const std::int16_t atoms = natural[kIsotopes[i].element];
    if (atoms <= 0) continue;
    sources_.push_back({static_cast<std::uint16_t>(i), atoms});
    ++pattern.source_count;
    for (int count = 0; kIsotopes[i].next_ratio(atoms - count, count) > 1; ++count)
      pattern.gain *= kIsotopes[i].next_ratio(atoms - count, count);
  }
  patterns_.push_back(pattern);
}

PatternTable IsotopePatterns::table() const {
  static constexpr auto kSteps = [] {
    std::array<IsotopeStep, kIsotopes.size()> steps{};
    std::copy(kIsotopes.begin(), kIsotopes.end(), steps.begin());
    return steps;
  }();
  return {kSteps, patterns_, sources_};
}

std::vector<ExpectedIsotopologue> expected_isotopologues(const Composition& atoms, double least_ratio) {
  constexpr int kMostOfOne = 12;
  std::vector<ExpectedIsotopologue> all(1);
  for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
    const int room = atoms[kIsotopes[i].element];
    for (std::size_t n = 0, earlier = all.size(); n < earlier; ++n) {
      for (ExpectedIsotopologue more = all[n]; more.isotopes[i] < std::min(room, kMostOfOne);) {
        more.ratio *= kIsotopes[i].next_ratio(room - more.isotopes[i], more.isotopes[i]);
        ++more.isotopes[i];
        if (more.ratio < least_ratio) break;
        all.push_back(more);
      }
    }
  }
  return all;
}

}  // namespace icrx
