#include "host/science/chemistry/composition_prior.hpp"

#include <gmock/gmock.h>

#include <set>

namespace icrx {
namespace {

// Every series has one member in each period of CH2.
TEST(CompositionPrior, SumsToAboutOneOverAPeriodForEachKind) {
  constexpr double kMassDa = 500;
  for (std::size_t kind = 0; kind <= index_of(SampleKind::kPeptides); ++kind) {
    PriorSettings settings{.kind_shares = {}};
    settings.kind_shares[kind] = 1;
    const FormulaIndex index{likely_classes(settings, {kMassDa, kMassDa}, 2e-5, 1), 2 * kMassDa};
    const CompositionPrior prior{index.ion_classes(), settings};
    double sum = 0;
    for (std::size_t series = 0; series < index.entries(1).size(); ++series) {
      const SeriesEntry& entry = index.entries(1)[series];
      const int carbon = static_cast<int>(kMassDa / kCH2Da) - entry.units;
      if (carbon >= entry.min_carbon)
        sum += prior.of(index.ion(1, {static_cast<Index>(series), carbon, 0}), kMassDa);
    }
    // Most peptide ions have more charges.
    EXPECT_NEAR(sum, kind == static_cast<std::size_t>(SampleKind::kPeptides) ? 0.4 : 1, 0.22)
        << name_of(static_cast<SampleKind>(kind));
  }
}

TEST(CompositionPrior, TheLikelyIonClassesAreThoseThatReachTheShare) {
  constexpr double kLeastShare = 1e-3;
  const PriorSettings settings{.kind_shares = {0, 1, 0, 0, 0}};
  std::set<std::uint64_t> likely;
  for (const IonClass& ion_class : likely_classes(settings, {400, 400}, kLeastShare, 1))
    likely.insert(ion_class.key());
  std::vector<IonClass> all = classes_within({parse_element_limits("C1-50 H1-99 N0-5 O0-25 S0-3 Cl0-1"),
                                              parse_ions("[M+H]+,M+.,[M+Na]+")})
                                  .ion_classes();
  for (IonClass& ion_class : all) ion_class.is_within_limits = false;
  const CompositionPrior prior{all, settings};
  for (std::size_t f = 0; f < all.size(); ++f)
    EXPECT_EQ(likely.contains(all[f].key()), prior.ion_class_share(f, {400, 400}) >= kLeastShare)
        << class_name(all[f].heteroatoms);
}

}  // namespace
}  // namespace icrx
