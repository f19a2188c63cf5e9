#include "host/science/chemistry/compound_families.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/text.hpp"
#include "kernels/elementary.hpp"

namespace icrx {
namespace {

using Families = std::vector<CompoundFamily>;

// How each type of molecule ionises in an electrospray.
constexpr std::string_view kAcid = "[M-H]- 1";
constexpr std::string_view kBase = "[M+H]+ 1";
constexpr std::string_view kPolar = "[M+H]+ 1 [M+Na]+ 0.3 [M+K]+ 0.15 [M-H]- 1";
constexpr std::string_view kCarboxylic = "[M+H]+ 0.1 [M+Na]+ 0.1 [M+K]+ 0.03 [M-H]- 1";
constexpr std::string_view kCholine =
    "[M+H]+ 1 [M+Na]+ 0.4 [M+K]+ 0.15 [M+HCO2]- 0.4 [M+C2H3O2]- 0.4 [M+Cl]- 0.2";
constexpr std::string_view kAcidicLipid = "[M+NH4]+ 0.15 [M+H]+ 0.05 [M+Na]+ 0.1 [M-H]- 1";
constexpr std::string_view kEster = "[M+NH4]+ 1 [M+Na]+ 0.6 [M+K]+ 0.15";
constexpr std::string_view kHydroxyl =
    "[M+H]+ 0.5 [M+Na]+ 0.6 [M+K]+ 0.2 [M+NH4]+ 0.2 [M-H]- 0.5 [M+HCO2]- 0.4 [M+C2H3O2]- 0.4 [M+Cl]- 0.3";
constexpr std::string_view kNeutral = "[M+H]+ 1 [M+Na]+ 1 [M+NH4]+ 0.5 [M+K]+ 0.2";
constexpr std::string_view kChain =
    "[M+H]+ 0.6 [M+Na]+ 1 [M+NH4]+ 0.7 [M+K]+ 0.35 [M+2Na]2+ 0.2 [M+2H]2+ 0.08 [M+H+Na]2+ 0.05 [M+2NH4]2+ "
    "0.1";

constexpr double kHeaviestChainDa = 3200;

CompoundFamily fatty(const char* name, const char* core, int chains, double weight, std::string_view ions) {
  return {name,
          parse_composition(core),
          parse_composition("CH2"),
          10 * chains + 2 * (chains - 1),
          26 + 20 * (chains - 1),
          chains,
          weight,
          ions};
}

CompoundFamily series(const char* name, std::string_view core, const char* unit, int least, int most,
                      double weight, std::string_view ions) {
  return {name,
          core.empty() ? Composition{} : parse_composition(core),
          parse_composition(unit),
          least,
          most,
          0,
          weight,
          ions};
}

CompoundFamily polymer(const char* name, std::string_view ends, const char* unit, double weight) {
  return series(name, ends, unit, 2, static_cast<int>(kHeaviestChainDa / mass_da(parse_composition(unit))),
                weight, kChain);
}

// `list` is like "glycine C2H5NO2, citric acid C6H8O7".
void add_compounds(Families& families, double weight, std::string_view ions, std::string_view list) {
  for (const std::string_view entry : split_words(list, ",")) {
    const std::size_t gap = entry.rfind(' ');
    families.push_back({.name = std::string{trimmed(entry.substr(0, gap))},
                        .core = parse_composition(entry.substr(gap + 1)),
                        .weight = weight,
                        .ions = ions});
  }
}

// Each of `first` with each of `second`, less water.
void add_condensates(Families& families, const Families& first, const Families& second, double weight) {
  const Composition water = parse_composition("H2O");
  for (const CompoundFamily& a : first) {
    for (const CompoundFamily& b : second)
      families.push_back({.name = a.name + "-" + b.name,
                          .core = add_atoms(add_atoms(a.core, b.core), water, -1),
                          .weight = weight,
                          .ions = a.ions});
  }
}

Families one_chain_lipids() {
  return {fatty("FA", "O2", 1, 1, kCarboxylic),
          fatty("hydroxy-FA", "O3", 1, 0.1, kCarboxylic),
          fatty("MG", "C3H6O4", 1, 0.1, kNeutral),
          fatty("CAR", "C7H13NO4", 1, 0.1, kBase),
          fatty("LPC", "C8H18NO7P", 1, 0.7, kCholine),
          fatty("LPC O-", "C8H20NO6P", 1, 0.08, kCholine),
          fatty("LPE", "C5H12NO7P", 1, 0.3, kPolar),
          fatty("LPS", "C6H12NO9P", 1, 0.06, kPolar),
          fatty("LPA", "C3H7O7P", 1, 0.08, kAcidicLipid),
          fatty("LPG", "C6H13O9P", 1, 0.05, kAcidicLipid),
          fatty("LPI", "C9H17O12P", 1, 0.08, kAcidicLipid)};
}

}  // namespace

int CompoundFamily::most_double_bonds(int units) const {
  constexpr int kMostInOneChain = 6;
  return std::clamp((units - 8 * fatty_chains) / 2, 0,
                    fatty_chains == 0 ? 0 : kMostInOneChain + 4 * (fatty_chains - 1) + 1);
}

// Fatty chains are built two carbon atoms at a time, mostly to 16 or 18, and the longer are the less
// saturated.
double CompoundFamily::weight_of(int units, int double_bonds) const {
  if (fatty_chains == 0) return weight;
  constexpr double kUsualCarbons = 17.8;
  constexpr double kCarbonVariance = 9;
  constexpr double kOddWeight = 0.2;
  const double excess = units - kUsualCarbons * fatty_chains;
  const double usual_bonds = std::max(1.2 * fatty_chains + 0.4 * excess, 0.0);
  return weight * (units % 2 == 0 ? 1 : kOddWeight) *
         std::exp(-square(excess) / (2 * kCarbonVariance * fatty_chains) -
                  square(double_bonds - usual_bonds) / (2 * (2.0 + 2 * fatty_chains)));
}

Composition CompoundFamily::molecule(int units, int double_bonds) const {
  Composition atoms = add_atoms(core, unit, units);
  atoms[kHydrogen] = static_cast<std::int16_t>(atoms[kHydrogen] - 2 * double_bonds);
  return atoms;
}

std::string CompoundFamily::name_of(int units, int double_bonds) const {
  if (fatty_chains > 0)
    return fmt::format("{}{}{}:{}", name, name.ends_with('-') ? "" : " ", units, double_bonds);
  return most_units > 0 ? fmt::format("{} n={}", name, units) : name;
}

// The classes, and their shorthand, are those of Liebisch et al., J. Lipid Res. 61, 1539 (2020).
Families lipid_families() {
  Families all = one_chain_lipids();
  all.insert(all.end(), {fatty("CE", "C27H44O2", 1, 0.5, kEster),
                         fatty("DG", "C3H4O5", 2, 0.25, kEster),
                         fatty("TG", "C3H2O6", 3, 1, kEster),
                         fatty("PC", "C8H16NO8P", 2, 1, kCholine),
                         fatty("PC O-", "C8H18NO7P", 2, 0.3, kCholine),
                         fatty("PE", "C5H10NO8P", 2, 0.5, kPolar),
                         fatty("PE O-", "C5H12NO7P", 2, 0.25, kPolar),
                         fatty("PS", "C6H10NO10P", 2, 0.12, kPolar),
                         fatty("PA", "C3H5O8P", 2, 0.12, kAcidicLipid),
                         fatty("PG", "C6H11O10P", 2, 0.15, kAcidicLipid),
                         fatty("PI", "C9H15O13P", 2, 0.3, kAcidicLipid),
                         fatty("CL", "C9H14O17P2", 4, 0.05, "[M-2H]2- 1 [M-H]- 0.4"),
                         fatty("SM", "C5H13N2O6P", 2, 0.6, kCholine),
                         fatty("Cer", "HNO3", 2, 0.2, kHydroxyl),
                         fatty("hydroxy-Cer", "HNO4", 2, 0.05, kHydroxyl),
                         fatty("HexCer", "C6H11NO8", 2, 0.08, kHydroxyl),
                         fatty("Hex2Cer", "C12H21NO13", 2, 0.03, kHydroxyl),
                         fatty("SHexCer", "C6H11NO11S", 2, 0.05, kAcid),
                         fatty("MGDG", "C9H14O10", 2, 0.04, kHydroxyl),
                         fatty("DGDG", "C15H24O15", 2, 0.03, kHydroxyl),
                         fatty("SQDG", "C9H14O12S", 2, 0.04, kAcid)});
  add_compounds(all, 0.5, kAcid, "cholesterol sulfate C27H46O4S");
  add_compounds(all, 0.5, kBase, "sterol less water C27H44");
  return all;
}

// The central pathways of any textbook of biochemistry, and the commonest phenolics of plants.
Families metabolite_families() {
  Families amino_acids;
  add_compounds(amino_acids, 1, kPolar,
                "Gly C2H5NO2, Ala C3H7NO2, Ser C3H7NO3, Pro C5H9NO2, Val C5H11NO2, Thr C4H9NO3, Cys "
                "C3H7NO2S, Leu C6H13NO2, Asn C4H8N2O3, "
                "Asp C4H7NO4, Gln C5H10N2O3, Lys C6H14N2O2, Glu C5H9NO4, Met C5H11NO2S, His C6H9N3O2, Phe "
                "C9H11NO2, Arg C6H14N4O2, "
                "Tyr C9H11NO3, Trp C11H12N2O2");
  Families all = amino_acids;
  for (auto first = amino_acids.begin(); first != amino_acids.end(); ++first)
    add_condensates(all, {*first}, {first, amino_acids.end()}, 0.08);
  Families acyls;
  add_compounds(acyls, 1, kPolar, "acetyl C2H4O2, succinyl C4H6O4, fructosyl C6H12O6");
  add_condensates(all, acyls, amino_acids, 0.1);
  add_compounds(
      all, 1, kPolar,
      "ornithine C5H12N2O2, citrulline C6H13N3O3, argininosuccinate C10H18N4O6, cystathionine C7H14N2O4S, "
      "cystine C6H12N2O4S2, "
      "taurine C2H7NO3S, creatine C4H9N3O2, creatinine C4H7N3O, carnitine C7H15NO3, acetylcarnitine "
      "C9H17NO4, choline C5H13NO, "
      "phosphocholine C5H14NO4P, glycerophosphocholine C8H20NO6P, glycerophosphoethanolamine C5H14NO6P, "
      "spermidine C7H19N3, "
      "spermine C10H26N4, glutathione C10H17N3O6S, glutathione disulfide C20H32N6O12S2, S-adenosylmethionine "
      "C15H22N6O5S, "
      "S-adenosylhomocysteine C14H20N6O5S, methylthioadenosine C11H15N5O3S, NAD C21H27N7O14P2, NADH "
      "C21H29N7O14P2, "
      "NADP C21H28N7O17P3, FAD C27H33N9O15P2, FMN C17H21N4O9P, riboflavin C17H20N4O6, coenzyme A "
      "C21H36N7O16P3S, "
      "acetyl-CoA C23H38N7O17P3S, pantothenate C9H17NO5, biotin C10H16N2O3S, thiamine C12H16N4OS, folate "
      "C19H19N7O6, "
      "pyridoxine C8H11NO3, nicotinamide C6H6N2O, kynurenine C10H12N2O3, urate C5H4N4O3, hippurate C9H9NO3, "
      "hexosamine C6H13NO5, N-acetylhexosamine C8H15NO6, sialic acid C11H19NO9, UDP-hexose C15H24N2O17P2, "
      "UDP-N-acetylhexosamine C17H27N3O17P2, GDP-hexose C16H25N5O16P2, CDP-choline C14H26N4O11P2, "
      "sphinganine C18H39NO2, "
      "phytosphingosine C18H39NO3, sphingosine C18H37NO2, caffeine C8H10N4O2");
  Families bases;
  add_compounds(bases, 1, kPolar,
                "adenine C5H5N5, guanine C5H5N5O, cytosine C4H5N3O, uracil C4H4N2O2, hypoxanthine C5H4N4O, "
                "xanthine C5H4N4O2");
  Families riboses;
  add_compounds(riboses, 1, kPolar,
                "riboside C5H10O5, nucleotide C5H11O8P, diphosphate C5H12O11P2, triphosphate C5H13O14P3, "
                "deoxyriboside C5H10O4");
  all.insert(all.end(), bases.begin(), bases.end());
  add_condensates(all, bases, riboses, 0.5);
  add_compounds(all, 1, kCarboxylic,
                "lactate C3H6O3, succinate C4H6O4, fumarate C4H4O4, malate C4H6O5, tartrate C4H6O6, "
                "oxoglutarate C5H6O5, citrate C6H8O7, "
                "aconitate C6H6O6, ascorbate C6H8O6, gluconate C6H12O7, glucuronate C6H10O7, quinate "
                "C7H12O6, shikimate C7H10O5, "
                "phosphoglycerate C3H7O7P, glycerol phosphate C3H9O6P, pentose phosphate C5H11O8P, hexose "
                "phosphate C6H13O9P, "
                "hexose bisphosphate C6H14O12P2, cholate C24H40O5, deoxycholate C24H40O4, glycocholate "
                "C26H43NO6, taurocholate C26H45NO7S");
  add_compounds(all, 1, kHydroxyl, "pentose C5H10O5, hexitol C6H14O6");
  all.push_back(series("hexose", "H2O", "C6H10O5", 1, 8, 1, kHydroxyl));
  Families phenolics;
  add_compounds(
      phenolics, 0.4, kPolar,
      "coumarate C9H8O3, caffeate C9H8O4, ferulate C10H10O4, gallate C7H6O5, apigenin C15H10O5, kaempferol "
      "C15H10O6, "
      "quercetin C15H10O7, myricetin C15H10O8, naringenin C15H12O5, catechin C15H14O6, resveratrol C14H12O3");
  Families sugars;
  add_compounds(sugars, 1, kPolar,
                "hexoside C6H12O6, pentoside C5H10O5, rhamnoside C6H12O5, glucuronide C6H10O7, rutinoside "
                "C12H22O10, quinate C7H12O6");
  all.insert(all.end(), phenolics.begin(), phenolics.end());
  add_condensates(all, phenolics, sugars, 0.1);
  for (CompoundFamily& lipid : one_chain_lipids()) all.push_back(std::move(lipid));
  return all;
}

Families polymer_families() {
  return {polymer("PEG", "H2O", "C2H4O", 1),
          polymer("methoxy-PEG", "CH4O", "C2H4O", 0.4),
          polymer("dimethoxy-PEG", "C2H6O", "C2H4O", 0.1),
          polymer("cyclic PEG", "", "C2H4O", 0.1),
          polymer("PPG", "H2O", "C3H6O", 0.7),
          polymer("glycerol-PPG", "C3H8O3", "C3H6O", 0.15),
          polymer("PTHF", "H2O", "C4H8O", 0.15),
          polymer("PDMS", "C6H18OSi2", "C2H6OSi", 0.3),
          polymer("cyclic PDMS", "", "C2H6OSi", 0.3),
          polymer("PMMA", "H2", "C5H8O2", 0.3),
          polymer("PLA", "H2O", "C3H4O2", 0.2),
          polymer("cyclic PLA", "", "C3H4O2", 0.15),
          polymer("PCL", "H2O", "C6H10O2", 0.15),
          polymer("cyclic PET", "", "C10H8O4", 0.15),
          polymer("cyclic nylon 6", "", "C6H11NO", 0.15),
          polymer("glucan", "H2O", "C6H10O5", 0.2)};
}

// After Buck et al., Integr. Environ. Assess. Manag. 7, 513 (2011). n counts the CF2 groups.
Families pfas_families() {
  const auto of = [](const char* name, const char* core, double weight, std::string_view ions = kAcid) {
    return series(name, core, "CF2", 2, 16, weight, ions);
  };
  return {of("PFCA", "CHFO2", 1),
          of("PFSA", "HFO3S", 1),
          of("perfluoroalkyl", "HF", 0.5),
          of("PFSiA", "HFO2S", 0.2),
          of("H-PFCA", "CH2O2", 0.3),
          of("H-PFSA", "H2O3S", 0.3),
          of("Cl-PFSA", "HClO3S", 0.1),
          of("PFECA", "CHFO3", 0.2),
          of("PFESA", "HFO4S", 0.2),
          of("unsaturated PFSA", "C2HF3O3S", 0.2),
          of("FTSA", "C2H5FO3S", 0.6),
          of("FTCA", "C2H3FO2", 0.2),
          of("FASA", "H2FNO2S", 0.5),
          of("MeFASA", "CH4FNO2S", 0.15),
          of("EtFASA", "C2H6FNO2S", 0.15),
          of("FASAA", "C2H4FNO4S", 0.15),
          of("MeFASAA", "C3H6FNO4S", 0.15),
          of("EtFASAA", "C4H8FNO4S", 0.15),
          of("diPAP", "C4H9F2O4P", 0.1),
          of("PFPA", "H2FO3P", 0.05),
          of("FTSAS", "C9H18FNO4S2", 0.15),
          of("AmPr-FASA", "C5H13FN2O2S", 0.2, kPolar),
          of("FTAB", "C9H19FN2O4S", 0.2, kPolar)};
}

// After Keller et al., Anal. Chim. Acta 627, 71 (2008).
Families contaminant_families() {
  Families all{
      series("PEG", "H2O", "C2H4O", 3, 30, 0.6, kNeutral),
      series("PPG", "H2O", "C3H6O", 3, 22, 0.25, kNeutral),
      series("cyclic siloxane", "", "C2H6OSi", 3, 18, 1, "[M+H]+ 1 [M+NH4]+ 0.8 [M+Na]+ 0.3 [M+K]+ 0.1"),
      series("linear siloxane", "C6H18OSi2", "C2H6OSi", 1, 16, 0.1, kEster),
      series("siloxanediol", "H2O", "C2H6OSi", 2, 14, 0.3, kAcid),
      series("cyclic siloxanol", "CH4O2Si", "C2H6OSi", 2, 14, 0.3, kAcid),
      series("octylphenol ethoxylate", "C14H22O", "C2H4O", 3, 16, 0.1, kEster),
      series("nonylphenol ethoxylate", "C15H24O", "C2H4O", 3, 16, 0.1, kEster),
      series("dodecanol ethoxylate", "C12H26O", "C2H4O", 2, 14, 0.1, kEster),
      series("laureth sulfate", "C12H26O4S", "C2H4O", 1, 6, 0.4, kAcid),
      series("alkyl sulfate", "H2O4S", "CH2", 10, 18, 0.5, kAcid),
      series("alkylbenzenesulfonate", "C6H6O3S", "CH2", 10, 14, 1, kAcid)};
  add_compounds(all, 1, kNeutral,
                "phthalic anhydride C8H4O3, dimethyl phthalate C10H10O4, diethyl phthalate C12H14O4, dibutyl "
                "phthalate C16H22O4, "
                "benzyl butyl phthalate C19H20O4, dioctyl phthalate C24H38O4, dinonyl phthalate C26H42O4, "
                "didecyl phthalate C28H46O4, "
                "dioctyl adipate C22H42O4, dioctyl sebacate C26H50O4, acetyl tributyl citrate C20H34O8, "
                "palmitamide C16H33NO, "
                "oleamide C18H35NO, stearamide C18H37NO, erucamide C22H43NO, tributyl phosphate C12H27O4P, "
                "triphenyl phosphate C18H15O4P, "
                "triphenylphosphine oxide C18H15OP, Irgafos 168 C42H63O3P, Irgafos 168 oxide C42H63O4P, "
                "Irganox 1076 C35H62O3, "
                "Irganox 1010 C73H108O12, butylbenzenesulfonamide C10H15NO2S, dicyclohexylurea C13H24N2O, "
                "DEET C12H17NO");
  add_compounds(
      all, 0.5, kBase,
      "cetrimonium C19H41N, benzyldodecyldimethylammonium C21H37N, benzyltetradecyldimethylammonium C23H41N, "
      "didecyldimethylammonium C22H47N, dioctadecyldimethylammonium C38H79N");
  add_compounds(
      all, 1.5, kCarboxylic,
      "lauric acid C12H24O2, myristic acid C14H28O2, palmitic acid C16H32O2, palmitoleic acid C16H30O2, "
      "stearic acid C18H36O2, oleic acid C18H34O2, linoleic acid C18H32O2");
  add_compounds(all, 0.5, kAcid, "docusate C20H38O7S");
  add_compounds(all, 0.5, kPolar, "leucine enkephalin C28H37N5O7");
  return all;
}

Families chains_of(const Composition& unit, double heaviest_da) {
  constexpr int kMostCarbon = 20;
  constexpr int kMostDbe = 6;
  constexpr double kLeastWeight = 0.01;
  Families all;
  for (int code = 0; code < (kMostCarbon + 1) * (kMostDbe + 1) * 4 * 2; ++code) {
    const int nitrogen = code % 2;
    const int oxygen = code / 2 % 4;
    const int dbe = code / 8 % (kMostDbe + 1);
    const int carbon = code / 8 / (kMostDbe + 1);
    const double weight = std::exp(-carbon / 8.0 - dbe / 2.0 - 0.8 * std::abs(oxygen - 1) - 2.0 * nitrogen);
    if (3 * dbe > 2 * carbon + 3 || weight < kLeastWeight) continue;
    Composition ends{static_cast<std::int16_t>(carbon),
                     static_cast<std::int16_t>(2 * (carbon + 1 - dbe) + nitrogen)};
    ends[kOxygen] = static_cast<std::int16_t>(oxygen);
    ends[kNitrogen] = static_cast<std::int16_t>(nitrogen);
    all.push_back({"", ends, unit, 2,
                   static_cast<int>(std::min(heaviest_da, kHeaviestChainDa) / mass_da(unit)), 0, weight,
                   "[M+H]+ 0.6 [M+Na]+ 1 [M+NH4]+ 0.5 [M+K]+ 0.3 [M+2Na]2+ 0.1 [M-H]- 1"});
  }
  return all;
}

}  // namespace icrx
