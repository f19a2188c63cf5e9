#pragma once

// A first assignment of the taller peaks, among everything that icrx knows and whatever the options say.

#include <optional>
#include <span>
#include <vector>

#include "host/science/assignment/evidence_model.hpp"

namespace icrx {

// A peak whose ion the first pass is sure of.
struct FirstPassIon {
  std::size_t peak = 0;
  IonId ion;            // in FirstPass::classes
  double atoms_mz = 0;  // the mass of its atoms per charge
  double sigma_ppm = 0;
  bool is_blended = false;  // with an isotopologue of another, which may have pulled it to the mass of a
                            // class that is not there
};

struct FirstPass {
  std::vector<IonClass> ion_classes;  // every one that has a chance for some peak
  std::vector<FirstPassIon> ions;     // by rising m/z; none if the peaks fit no chemistry
  ByKind kind_counts{};               // of those ions
  LearnedState learned;
  double log_evidence = 0;
  std::vector<Composition> repeat_units;
  std::vector<std::shared_ptr<const ListedIons>> lists;  // the chains of those

  [[nodiscard]] const IonClass& ion_class(const FirstPassIon& own) const {
    return ion_classes[own.ion.class_index()];
  }
  // Absent without ions.
  [[nodiscard]] std::optional<SampleKind> kind() const;
};

// `peaks` are sorted by m/z, and not empty. Without a polarity they are taken to be calibrated to the mass of
// their atoms.
FirstPass assign_first_pass(std::span<const Peak> peaks, std::optional<Polarity> polarity,
                            const ModelSettings& settings, const Backend& backend);

}  // namespace icrx
