#include "io/lists/xml_spectra.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/limits.hpp"
#include "host/text.hpp"
#include "io/decoding.hpp"

namespace icrx {
namespace {

// One spectrum of a document, not yet decoded.
struct SpectrumNode {
  pugi::xml_node node;
  double level = 1;
};

// The controlled-vocabulary terms of an mzML element, with those of the groups that it refers to.
class Terms {
 public:
  Terms(pugi::xml_node element, pugi::xml_node groups) {
    add(element);
    for (const pugi::xml_node reference : element.children("referenceableParamGroupRef"))
      add(groups.find_child_by_attribute("id", reference.attribute("ref").value()));
  }
  [[nodiscard]] bool has(std::string_view accession) const { return values_.contains(accession); }
  [[nodiscard]] std::optional<double> number(std::string_view accession) const {
    return has(accession) ? to_number(values_.at(accession)) : std::nullopt;
  }

 private:
  void add(pugi::xml_node element) {
    for (const pugi::xml_node term : element.children("cvParam"))
      values_[term.attribute("accession").value()] = term.attribute("value").value();
  }
  std::map<std::string_view, std::string_view> values_;
};

[[noreturn]] void refuse_spectrum(const std::string& place, const std::string& cause) {
  throw InputError(place, cause, "convert the file again, with zlib or no compression");
}

std::vector<double> decode_array(std::string_view base64, bool is_packed, const SampleType& type,
                                 std::size_t count, const std::string& place) {
  if (count > 2 * kMaxListRows)
    refuse_spectrum(place, fmt::format("it has {} values, and the limit is {}", count, 2 * kMaxListRows));
  std::optional<std::string> bytes = decode_base64(base64);
  if (!bytes) refuse_spectrum(place, "an array is not valid base64");
  if (is_packed && !bytes->empty()) bytes = inflate_bytes(*bytes, count * type.bytes, place);
  if (bytes->size() != count * type.bytes)
    refuse_spectrum(place, fmt::format("an array has {} bytes, and its {} values need {}", bytes->size(),
                                       count, count * type.bytes));
  std::vector<double> values(count);
  decode_numbers(std::as_bytes(std::span{*bytes}), type, values);
  return values;
}

std::optional<Polarity> polarity_from_sign(std::string_view sign) {
  return sign == "+" || sign == "-" ? std::optional{sign == "+" ? Polarity::kPositive : Polarity::kNegative}
                                    : std::nullopt;
}

ListedScan read_mzml_spectrum(pugi::xml_node spectrum, pugi::xml_node groups, const std::string& place) {
  const Terms terms{spectrum, groups};
  ListedScan scan;
  scan.polarity = polarity_from_sign(terms.has("MS:1000130") ? "+" : (terms.has("MS:1000129") ? "-" : ""));
  if (terms.has("MS:1000127") || terms.has("MS:1000128")) scan.is_profile = terms.has("MS:1000128");
  const Terms window{spectrum.first_element_by_path("scanList/scan/scanWindowList/scanWindow"), groups};
  if (window.number("MS:1000501") && window.number("MS:1000500") > window.number("MS:1000501"))
    scan.window = {*window.number("MS:1000501"), *window.number("MS:1000500")};

  for (const pugi::xml_node array : spectrum.child("binaryDataArrayList").children("binaryDataArray")) {
    const Terms own{array, groups};
    if (!own.has("MS:1000514") && !own.has("MS:1000515") && !own.has("MS:1000517") && !own.has("MS:1002529"))
      continue;
    if (!own.has("MS:1000574") && !own.has("MS:1000576"))
      refuse_spectrum(place, "an array is packed with MS-Numpress or another scheme that icrx does not read");
    const bool is_integer = own.has("MS:1000519") || own.has("MS:1000522");
    const SampleType type{is_integer ? SampleType::Kind::kSigned : SampleType::Kind::kFloat,
                          own.has("MS:1000523") || own.has("MS:1000522") ? 8U : 4U};
    const std::size_t count =
        array.attribute("arrayLength").as_ullong(spectrum.attribute("defaultArrayLength").as_ullong());
    std::vector<double> values =
        decode_array(array.child_value("binary"), own.has("MS:1000574"), type, count, place);
    if (own.has("MS:1000514") || own.has("MS:1000515")) {
      (own.has("MS:1000514") ? scan.mz : scan.intensity) = std::move(values);
      continue;
    }
    for (const double value : values)
      (own.has("MS:1000517") ? scan.sn : scan.resolving_power)
          .push_back(value > 0 && value < 1e12 ? static_cast<float>(value) : 0);
  }
  return scan;
}

ListedScan read_mzxml_scan(pugi::xml_node node, const std::string& place) {
  const pugi::xml_node peaks = node.child("peaks");
  const SampleType type{SampleType::Kind::kFloat, peaks.attribute("precision").as_int() == 64 ? 8U : 4U,
                        true};
  const std::vector<double> pairs = decode_array(
      peaks.child_value(), std::string_view{peaks.attribute("compressionType").value()} == "zlib", type,
      2 * std::size_t{node.attribute("peaksCount").as_uint()}, place);
  ListedScan scan;
  for (std::size_t i = 0; i < pairs.size(); ++i) (i % 2 == 0 ? scan.mz : scan.intensity).push_back(pairs[i]);
  scan.polarity = polarity_from_sign(node.attribute("polarity").value());
  if (!node.attribute("centroided").empty()) scan.is_profile = !node.attribute("centroided").as_bool();
  const MzRange window{to_number(node.attribute("startMz").value()).value_or(0),
                       to_number(node.attribute("endMz").value()).value_or(0)};
  if (window.width() > 0) scan.window = window;
  return scan;
}

ListedScan read_data_analysis_spectrum(pugi::xml_node spectrum) {
  ListedScan scan{.polarity = polarity_from_sign(spectrum.attribute("polarity").value()),
                  .is_profile = false};
  for (const pugi::xml_node peak : spectrum.child("ms_peaks").children("pk")) {
    const auto optional_value = [&](const char* name) {
      return static_cast<float>(std::clamp(to_number(peak.attribute(name).value()).value_or(0), 0.0, 1e12));
    };
    scan.mz.push_back(to_number(peak.attribute("mz").value()).value_or(NAN));
    scan.intensity.push_back(to_number(peak.attribute("i").as_string("0")).value_or(NAN));
    scan.sn.push_back(optional_value("sn"));
    scan.resolving_power.push_back(optional_value("res"));
  }
  return scan;
}

void check_scan(const ListedScan& scan, const std::string& place) {
  for (const std::size_t size :
       {scan.intensity.size(), scan.sn.empty() ? scan.mz.size() : scan.sn.size(),
        scan.resolving_power.empty() ? scan.mz.size() : scan.resolving_power.size()}) {
    if (size != scan.mz.size()) refuse_spectrum(place, "its arrays differ in length, or one is missing");
  }
  for (std::size_t i = 0; i < scan.mz.size(); ++i) {
    if (scan.mz[i] >= kLowestMz && scan.mz[i] <= kHighestMz && std::abs(scan.intensity[i]) < 1e30) continue;
    throw InputError(place,
                     fmt::format("point {} has no usable m/z and intensity: {} and {}", i + 1, scan.mz[i],
                                 scan.intensity[i]),
                     "export the file again");
  }
}

}  // namespace

void read_xml_spectra(const XmlDocument& document, ListReading& reading) {
  const pugi::xml_node mzml =
      local_name(document.root()) == "indexedmzML" ? document.root().child("mzML") : document.root();
  const pugi::xml_node groups = mzml.child("referenceableParamGroupList");
  const bool is_mzml = local_name(mzml) == "mzML";
  const bool is_mzxml = local_name(mzml) == "mzXML";
  reading.format = is_mzml ? "mzML" : (is_mzxml ? "mzXML" : "DataAnalysis XML");

  std::vector<SpectrumNode> spectra;
  for (const pugi::xpath_node& found : mzml.select_nodes(
           is_mzml ? "run/spectrumList/spectrum" : (is_mzxml ? ".//scan" : ".//ms_spectrum[ms_peaks]"))) {
    spectra.push_back({found.node(), is_mzml ? Terms{found.node(), groups}.number("MS:1000511").value_or(1)
                                             : found.node().attribute("msLevel").as_int(1)});
  }
  if (spectra.empty()) {
    throw InputError(
        reading.file,
        fmt::format("is XML with the root <{:.40}>, and holds no spectrum", document.root().name()),
        "give mzML, mzXML or a DataAnalysis peak list");
  }
  const double level =
      std::min_element(spectra.begin(), spectra.end(), [](const SpectrumNode& a, const SpectrumNode& b) {
        return a.level < b.level;
      })->level;
  const ScanRange wanted = reading.settings.scans.value_or(ScanRange{});
  std::size_t fragment_spectra = 0;
  for (std::size_t n = wanted.first; n <= std::min(spectra.size(), wanted.last.value_or(SIZE_MAX)); ++n) {
    const pugi::xml_node node = spectra[n - 1].node;
    if (spectra[n - 1].level != level) {
      ++fragment_spectra;
      continue;
    }
    const std::string place = fmt::format("{}, spectrum {}", reading.file, n);
    ListedScan scan = is_mzml ? read_mzml_spectrum(node, groups, place)
                              : (is_mzxml ? read_mzxml_scan(node, place) : read_data_analysis_spectrum(node));
    check_scan(scan, place);
    reading.sink(std::move(scan));
  }
  if (fragment_spectra > 0)
    reading.warnings.push_back(
        fmt::format("{}: left out {} of a higher MS level", reading.file, counted(fragment_spectra, "scan")));
}

}  // namespace icrx
