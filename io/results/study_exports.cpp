#include "io/results/study_exports.hpp"

#include <fmt/format.h>

#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"
#include "host/science/chemistry/elements.hpp"
#include "io/results/small_table.hpp"

namespace icrx {
namespace {

// In the order of Formularity's columns. The three programs know no others.
constexpr std::array kExportedElements{kCarbon, kHydrogen, kOxygen, kNitrogen, kSulfur, kPhosphorus};

struct ExportedMolecule {
  Composition atoms{};
  StoredIon tallest;  // of its ions, over all samples
  double weighted_error_ppm = 0;
  double total = 0;
  std::vector<double> intensities;  // by sample
};

bool can_be_exported(Composition atoms) {
  for (const std::size_t element : kExportedElements) atoms[element] = 0;
  return atoms == Composition{};
}

// By rising m/z.
std::vector<ExportedMolecule> molecules_of(const Study& study, Warnings& warnings) {
  std::map<std::string, ExportedMolecule> by_formula;
  for (const auto& [key, ion] : study.ions) {
    ExportedMolecule& own = by_formula[key.formula];
    own.intensities.resize(study.samples.size());
    for (std::size_t s = 0; s < study.samples.size(); ++s)
      own.intensities[s] += std::isnan(ion.intensities[s]) ? 0 : ion.intensities[s];
    own.total += ion.total;
    own.weighted_error_ppm += ion.weighted_error_ppm;
    if (ion.total >= own.tallest.intensity) own.tallest = {{}, ion.total, ion.theoretical_mz};
  }
  std::vector<ExportedMolecule> molecules;
  for (auto& [formula, own] : by_formula) {
    own.atoms = parse_composition(formula);
    if (can_be_exported(own.atoms)) molecules.push_back(std::move(own));
  }
  if (const std::size_t left_out = by_formula.size() - molecules.size(); left_out > 0) {
    warnings.push_back(
        {WarningCode::kElementsNotExported,
         fmt::format(
             "the exports leave out {} with other elements than C, H, N, O, S and P; matrix.csv has them",
             counted(left_out, "formula"))});
  }
  sort_by_key(molecules, [](const ExportedMolecule& own) { return own.tallest.theoretical_mz; });
  // The programs take the m/z for the name of a row, and two molecules can give the same ion.
  constexpr double kLastDigitDa = 1e-7;
  for (std::size_t n = 1; n < molecules.size(); ++n) {
    double& mz = molecules[n].tallest.theoretical_mz;
    mz = std::max(mz, molecules[n - 1].tallest.theoretical_mz + 2 * kLastDigitDa);
  }
  return molecules;
}

void add_formularity_cells(CsvRow& row, const ExportedMolecule& own) {
  row.fixed(own.tallest.theoretical_mz, 7);
  std::string elements;
  for (const std::size_t element : kExportedElements) {
    if (element == kSulfur) row.integer(0);  // C13
    row.integer(own.atoms[element]);
    if (own.atoms[element] > 0) elements += kElements[element].symbol;
  }
  row.integer(0);  // Na
  row.word(elements);
  row.word("NA");  // each program has classes of its own
  row.fixed(mass_da(own.atoms), 7);
  row.fixed(own.total > 0 ? own.weighted_error_ppm / own.total : 0, 4);
  row.integer(1);
}

}  // namespace

void write_study_exports(OutputFolder& output, const std::set<StudyExport>& exports, const Study& study,
                         Warnings& warnings) {
  if (exports.empty()) return;
  const std::vector<StudySample>& samples = study.samples;
  const std::vector<std::string> formularity{"Mass",  "C",           "H",         "O",         "N",
                                             "C13",   "S",           "P",         "Na",        "El_comp",
                                             "Class", "NeutralMass", "Error_ppm", "Candidates"};
  std::vector<std::string> names;
  for (const StudySample& sample : samples) {
    const bool is_taken = std::find(formularity.begin(), formularity.end(), sample.name) != formularity.end();
    names.push_back(is_taken ? "sample_" + sample.name : sample.name);
  }
  const std::vector<ExportedMolecule> molecules = molecules_of(study, warnings);
  const auto write_peaks = [&](const char* file, bool has_formulas, bool has_intensities) {
    const std::vector<std::string> first = has_formulas ? formularity : std::vector<std::string>{"Mass"};
    write_table(output, file, has_intensities ? joined(first, names) : first, [&](CsvRow& row) {
      for (const ExportedMolecule& own : molecules) {
        has_formulas ? add_formularity_cells(row, own) : row.fixed(own.tallest.theoretical_mz, 7);
        for (std::size_t s = 0; has_intensities && s < samples.size(); ++s)
          row.significant(own.intensities[s], 7);
        row.end();
      }
    });
  };
  const auto write_samples = [&](const char* file) {
    write_table(output, file, {"SampleID", "Group"}, [&](CsvRow& row) {
      for (std::size_t s = 0; s < samples.size(); ++s) {
        row.text(names[s]);
        row.text(samples[s].group.empty() ? "all" : samples[s].group);
        row.end();
      }
    });
  };
  if (exports.contains(StudyExport::kMetaboDirect)) {
    write_peaks("metabodirect.csv", true, true);
    write_samples("metabodirect_samples.csv");
  }
  if (exports.contains(StudyExport::kPyKrev)) write_peaks("pykrev.csv", true, true);
  if (exports.contains(StudyExport::kFtmsRanalysis)) {
    write_peaks("ftms_e_data.csv", false, true);
    write_samples("ftms_f_data.csv");
    write_peaks("ftms_e_meta.csv", true, false);
  }
}

}  // namespace icrx
