#include <algorithm>
#include <map>

#include "host/base/text.hpp"
#include "io/lists/binary_array.hpp"
#include "io/lists/xml_spectra.hpp"

namespace icrx {
namespace {

// Accession numbers of the PSI-MS controlled vocabulary.
enum MsTerm {
  kFloat16Term = 1000520,
  kIsolationTargetTerm = 1000827,
  kIsolationBelowTerm = 1000828,
  kIsolationAboveTerm = 1000829,
  kIsolationHighTerm = 1000793,
  kIsolationLowTerm = 1000794,
  kFragmentSpectrumTerm = 1000580,
  kStartTimeTerm = 1000016,
  kCyclotronTerm = 1000079,
  kTimeOfFlightTerm = 1000084,
  kCentroidTerm = 1000127,
  kProfileTerm = 1000128,
  kNegativeTerm = 1000129,
  kPositiveTerm = 1000130,
  kOrbitrapTerm = 1000484,
  kWindowHighTerm = 1000500,
  kWindowLowTerm = 1000501,
  kMsLevelTerm = 1000511,
  kFilterTerm = 1000512,
  kMzArrayTerm = 1000514,
  kIntensityArrayTerm = 1000515,
  kSnArrayTerm = 1000517,
  kInt32Term = 1000519,
  kInt64Term = 1000522,
  kFloat64Term = 1000523,
  kZlibTerm = 1000574,
  kUncompressedTerm = 1000576,
  kWavelengthArrayTerm = 1000617,
  kRadiationSpectrumTerm = 1000804,
  kEmissionSpectrumTerm = 1000805,
  kAbsorptionSpectrumTerm = 1000806,
  kNumpressLinearTerm = 1002312,  // the other two schemes follow it, in the order of `Numpress`
  kResolutionArrayTerm = 1002529,
  kNumpressLinearZlibTerm = 1002746,  // likewise
  kAstralTerm = 1003379,
};
// The quadrupole, and five kinds of ion trap.
constexpr std::initializer_list<int> kLowResolutionTerms{1000081, 1000078, 1000082,
                                                         1000083, 1000264, 1000291};

// The terms of some elements, with those of the groups that they refer to.
class Terms {
 public:
  Terms(std::initializer_list<pugi::xml_node> elements, pugi::xml_node mzml) {
    for (const pugi::xml_node element : elements) {
      add(element);
      for (const pugi::xml_node reference : element.children("referenceableParamGroupRef"))
        add(mzml.child("referenceableParamGroupList")
                .find_child_by_attribute("id", reference.attribute("ref").value()));
    }
  }
  [[nodiscard]] bool has(int term) const { return nodes_.contains(term); }
  [[nodiscard]] bool has_any(std::initializer_list<int> terms) const {
    return std::any_of(terms.begin(), terms.end(), [&](int term) { return has(term); });
  }
  [[nodiscard]] std::string_view text(int term, const char* attribute = "value") const {
    return has(term) ? nodes_.at(term).attribute(attribute).value() : "";
  }
  [[nodiscard]] std::optional<double> number(int term) const { return to_number(text(term)); }

 private:
  void add(pugi::xml_node element) {
    for (const pugi::xml_node term : element.children("cvParam")) {
      const std::string_view accession = term.attribute("accession").value();
      if (accession.starts_with("MS:") && accession.size() == 10) nodes_[std::atoi(&accession[3])] = term;
    }
  }
  std::map<int, pugi::xml_node> nodes_;
};

// In version 1.0, an element of its own holds all but the arrays.
pugi::xml_node description_of(pugi::xml_node spectrum) {
  const pugi::xml_node own = spectrum.child("spectrumDescription");
  return own.empty() ? spectrum : own;
}

pugi::xml_node first_scan_of(pugi::xml_node spectrum) {
  const pugi::xml_node list = spectrum.child("scanList");
  return (list.empty() ? description_of(spectrum) : list).child("scan");
}

Terms terms_of(pugi::xml_node spectrum, pugi::xml_node mzml) {
  return {{spectrum, description_of(spectrum), first_scan_of(spectrum)}, mzml};
}

std::optional<double> minutes_of(const Terms& terms) {
  const std::optional<double> time = terms.number(kStartTimeTerm);
  for (const auto& [accession, name, per_minute] : {std::tuple{"UO:0000010", "second", 60.0},
                                                    {"MS:1000039", "s", 60.0},
                                                    {"UO:0000028", "millisecond", 6e4},
                                                    {"UO:0000029", "microsecond", 6e7},
                                                    {"UO:0000032", "hour", 1 / 60.0}}) {
    if (time && (terms.text(kStartTimeTerm, "unitAccession") == accession ||
                 lower_case(terms.text(kStartTimeTerm, "unitName")) == name))
      return *time / per_minute;
  }
  return time;
}

// From the lowest limit of any scan window to the highest.
std::optional<MzRange> scan_window_of(pugi::xml_node scan, pugi::xml_node mzml) {
  std::optional<MzRange> all;
  for (const char* list : {"scanWindowList", "selectionWindowList"}) {
    for (const pugi::xml_node window : scan.child(list).children()) {
      const Terms terms{{window}, mzml};
      if (const auto own = scan_window(terms.number(kWindowLowTerm), terms.number(kWindowHighTerm)))
        all = {std::min(own->low, all.value_or(*own).low), std::max(own->high, all.value_or(*own).high)};
    }
  }
  return all;
}

std::optional<MzRange> isolation_window_of(pugi::xml_node spectrum, pugi::xml_node mzml) {
  const pugi::xml_node precursor = description_of(spectrum).child("precursorList").child("precursor");
  if (!precursor.next_sibling("precursor").empty()) return std::nullopt;
  const Terms terms{{precursor.child("isolationWindow")}, mzml};
  const double target = terms.number(kIsolationTargetTerm).value_or(NAN);
  return scan_window(
      terms.number(kIsolationLowTerm).value_or(target - terms.number(kIsolationBelowTerm).value_or(NAN)),
      terms.number(kIsolationHighTerm).value_or(target + terms.number(kIsolationAboveTerm).value_or(NAN)));
}

// A hybrid lists every analyser that the ions pass, and the most accurate one measures them.
std::optional<Analyser> analyser_of(pugi::xml_node configuration, pugi::xml_node mzml) {
  std::optional<Analyser> best;
  for (const pugi::xml_node component : configuration.child("componentList").children("analyzer")) {
    const Terms terms{{component}, mzml};
    if (terms.has_any({kCyclotronTerm, kOrbitrapTerm})) return Analyser::kFourierTransform;
    if (terms.has_any({kTimeOfFlightTerm, kAstralTerm})) best = Analyser::kTimeOfFlight;
    if (terms.has_any(kLowResolutionTerms) && !best) best = Analyser::kLowResolution;
  }
  return best;
}

ScanKind mzml_kind(pugi::xml_node spectrum, pugi::xml_node mzml) {
  const Terms terms = terms_of(spectrum, mzml);
  ScanKind kind{
      parse_scan_filter(terms.text(kFilterTerm)).analyser,
      static_cast<int>(std::clamp(
          terms.number(kMsLevelTerm).value_or(terms.has(kFragmentSpectrumTerm) ? 2 : 1), 1.0, 100.0)),
      !terms.has_any({kRadiationSpectrumTerm, kEmissionSpectrumTerm, kAbsorptionSpectrumTerm}),
      minutes_of(terms)};
  if (!kind.analyser) {
    const char* usual = mzml.child("run").attribute("defaultInstrumentConfigurationRef").value();
    const char* own = first_scan_of(spectrum).attribute("instrumentConfigurationRef").as_string(usual);
    kind.analyser =
        analyser_of(mzml.child("instrumentConfigurationList").find_child_by_attribute("id", own), mzml);
  }
  for (const pugi::xml_node array : spectrum.child("binaryDataArrayList").children("binaryDataArray")) {
    if (Terms{{array}, mzml}.has(kWavelengthArrayTerm)) kind.is_mass_spectrum = false;
  }
  return kind;
}

ArrayEncoding encoding_of(const Terms& terms, const std::string& place) {
  ArrayEncoding encoding{
      .type = {terms.has_any({kInt32Term, kInt64Term}) ? SampleType::Kind::kSigned : SampleType::Kind::kFloat,
               terms.has_any({kFloat64Term, kInt64Term}) ? 8U : 4U},
      .has_zlib = terms.has(kZlibTerm)};
  for (const Numpress scheme : {Numpress::kLinear, Numpress::kPositiveInteger, Numpress::kShortLoggedFloat}) {
    const int step = static_cast<int>(scheme) - static_cast<int>(Numpress::kLinear);
    if (terms.has_any({kNumpressLinearTerm + step, kNumpressLinearZlibTerm + step}))
      encoding.numpress = scheme;
    if (terms.has(kNumpressLinearZlibTerm + step)) encoding.has_zlib = true;
  }
  if (!encoding.has_zlib && encoding.numpress == Numpress::kNone && !terms.has(kUncompressedTerm))
    refuse_array(place, "an array is compressed by a scheme other than zlib and MS-Numpress");
  if (terms.has(kFloat16Term)) refuse_array(place, "an array has 16-bit numbers");
  return encoding;
}

void read_mzml_arrays(pugi::xml_node spectrum, pugi::xml_node mzml, const std::string& place,
                      ListedScan& scan) {
  const std::size_t usual_count = spectrum.attribute("defaultArrayLength").as_ullong();
  for (const pugi::xml_node array : spectrum.child("binaryDataArrayList").children("binaryDataArray")) {
    const Terms terms{{array}, mzml};
    if (!terms.has_any({kMzArrayTerm, kIntensityArrayTerm, kSnArrayTerm, kResolutionArrayTerm})) continue;
    std::vector<double> values = decode_array(array.child_value("binary"), encoding_of(terms, place),
                                              array.attribute("arrayLength").as_ullong(usual_count), place);
    if (terms.has(kMzArrayTerm)) {
      scan.mz = std::move(values);
    } else if (terms.has(kIntensityArrayTerm)) {
      scan.intensity = std::move(values);
    } else {
      std::vector<float>& column = terms.has(kSnArrayTerm) ? scan.sn : scan.resolving_power;
      std::transform(values.begin(), values.end(), std::back_inserter(column), positive_or_zero);
    }
  }
  if (scan.mz.empty() && usual_count > 0) refuse_array(place, "it has no array of m/z values");
}

ListedScan read_mzml_spectrum(pugi::xml_node spectrum, pugi::xml_node mzml, const std::string& place) {
  const Terms terms = terms_of(spectrum, mzml);
  ListedScan scan;
  if (terms.has_any({kPositiveTerm, kNegativeTerm}))
    scan.polarity = terms.has(kPositiveTerm) ? Polarity::kPositive : Polarity::kNegative;
  if (terms.has_any({kCentroidTerm, kProfileTerm})) scan.is_profile = terms.has(kProfileTerm);
  const ScanFilter filter = parse_scan_filter(terms.text(kFilterTerm));
  if (!scan.polarity) scan.polarity = filter.polarity;
  scan.window = scan_window_of(first_scan_of(spectrum), mzml);
  if (!scan.window) scan.window = filter.window;
  scan.minutes = minutes_of(terms);
  read_mzml_arrays(spectrum, mzml, place, scan);
  // Ions that were isolated and left whole stay within their window; fragments do not.
  constexpr double kLeastShareWithin = 0.8;
  for (const std::optional<MzRange>& own : {isolation_window_of(spectrum, mzml), filter.window}) {
    if (!own || (scan.window && own->width() > kLeastShareWithin * scan.window->width())) continue;
    const auto within = std::ranges::count_if(scan.mz, [&](double mz) { return own->contains(mz); });
    if (terms.number(kMsLevelTerm).value_or(1) == 1 ||
        static_cast<double>(within) > kLeastShareWithin * static_cast<double>(scan.mz.size()))
      scan.window = own;
  }
  return scan;
}

}  // namespace

ScanSource mzml_scans(pugi::xml_node mzml, const std::string& file, std::size_t count,
                      const std::function<pugi::xml_node(std::size_t)>& spectrum_at) {
  if (!mzml.select_node("fileDescription/fileContent/cvParam[starts-with(@accession, 'IMS:')]")
           .node()
           .empty())
    throw InputError(file, "is imzML, an image whose spectra are in a separate .ibd file",
                     "export the mean spectrum of a region as mzML or a peak list");
  if (std::string_view{mzml.attribute("version").value()}.starts_with("0."))
    throw InputError(file, "is a draft of mzML from before version 1.0",
                     "convert the instrument's own file again with a current msconvert");
  ScanSource source{{}, [=](std::size_t position, const std::string& place) {
                      return read_mzml_spectrum(spectrum_at(position), mzml, place);
                    }};
  for (std::size_t position = 0; position < count; ++position)
    source.kinds.push_back(mzml_kind(spectrum_at(position), mzml));
  return source;
}

}  // namespace icrx
