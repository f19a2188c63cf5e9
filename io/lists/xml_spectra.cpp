#include "io/lists/xml_spectra.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/base/text.hpp"

namespace icrx {
namespace {

ScanSource data_analysis_scans(pugi::xml_node root) {
  const pugi::xpath_node_set spectra = root.select_nodes(".//ms_spectrum[ms_peaks]");
  const auto read = [spectra](std::size_t position, const std::string& /*place*/) {
    const pugi::xml_node spectrum = spectra[position].node();
    ListedScan scan{.polarity = polarity_from_sign(spectrum.attribute("polarity").value()),
                    .is_profile = false};
    for (const pugi::xml_node peak : spectrum.child("ms_peaks").children("pk")) {
      scan.mz.push_back(to_number(peak.attribute("mz").value()).value_or(NAN));
      scan.intensity.push_back(to_number(peak.attribute("i").as_string("0")).value_or(NAN));
      scan.sn.push_back(positive_or_zero(to_number(peak.attribute("sn").value()).value_or(0)));
      scan.resolving_power.push_back(positive_or_zero(to_number(peak.attribute("res").value()).value_or(0)));
    }
    return scan;
  };
  return {std::vector<ScanKind>(spectra.size()), read};
}

}  // namespace

std::optional<Polarity> polarity_from_sign(std::string_view sign) {
  if (sign == "+") return Polarity::kPositive;
  if (sign == "-") return Polarity::kNegative;
  return std::nullopt;
}

void read_xml_spectra(const XmlDocument& document, ListReading& reading) {
  const pugi::xml_node root =
      local_name(document.root()) == "indexedmzML" ? document.root().child("mzML") : document.root();
  ScanSource source;
  if (local_name(root) == "mzML") {
    reading.format = "mzML";
    source = mzml_scans(root, reading.file);
    reading.constraints.acquired = parse_date(root.child("run").attribute("startTimeStamp").value());
  } else if (local_name(root) == "mzXML") {
    reading.format = "mzXML";
    source = mzxml_scans(root);
  } else {
    reading.format = "DataAnalysis XML";
    source = data_analysis_scans(root);
  }
  if (source.kinds.empty()) {
    throw InputError(
        reading.file,
        fmt::format("is XML with the root <{:.40}>, and holds no spectrum", document.root().name()),
        "give mzML, mzXML or a DataAnalysis peak list");
  }
  read_chosen_scans(source, reading);
}

}  // namespace icrx
