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

pugi::xml_node content_of(const XmlDocument& document) {
  return local_name(document.root()) == "indexedmzML" ? document.root().child("mzML") : document.root();
}

void describe_mzml(pugi::xml_node root, ListReading& reading) {
  reading.format = "mzML";
  reading.constraints.acquired = parse_date(root.child("run").attribute("startTimeStamp").value());
}

std::string bytes_between(const File& file, std::uint64_t first, std::uint64_t end) {
  std::string bytes(std::min(end, file.size()) - first, '\0');
  file.read_at(first, std::as_writable_bytes(std::span{bytes}));
  return bytes;
}

// Where each spectrum starts, and last where their list ends. Empty if it does not.
std::vector<std::uint64_t> spectrum_offsets(const File& file) {
  constexpr std::uint64_t kBlockBytes = 1 << 20;
  constexpr std::string_view kListEnd = "</spectrumList>";
  constexpr std::string_view kStart = "<spectrum";
  std::vector<std::uint64_t> offsets;
  for (std::uint64_t first = 0; first < file.size(); first += kBlockBytes) {
    const std::string block = bytes_between(file, first, first + kBlockBytes + kListEnd.size());
    for (std::size_t at = block.find('<'); at < kBlockBytes; at = block.find('<', at + 1)) {
      const std::string_view tag = std::string_view{block}.substr(at, kListEnd.size());
      if (tag.starts_with("<!--") && !offsets.empty()) return {};  // which may hold anything
      if (tag == kListEnd || (tag.starts_with(kStart) && tag.find_first_of(" \t\r\n") == kStart.size()))
        offsets.push_back(first + at);
      if (tag == kListEnd) return offsets;
    }
  }
  return {};
}

}  // namespace

bool stream_mzml(const Location& location, ListReading& reading) {
  constexpr std::uint64_t kLeastBytes = 1 << 20;
  if (location.is_zipped()) return false;
  const File file = File::open_to_read(location.path);
  const std::vector<std::uint64_t> offsets =
      file.size() < kLeastBytes ? std::vector<std::uint64_t>{} : spectrum_offsets(file);
  if (offsets.size() < 2) return false;
  std::string head = bytes_between(file, 0, offsets.front());
  head += head.find("<indexedmzML") == std::string::npos ? "</spectrumList></run></mzML>"
                                                         : "</spectrumList></run></mzML></indexedmzML>";
  const XmlDocument frame{std::move(head), reading.file};
  std::optional<XmlDocument> spectrum;
  const auto spectrum_at = [&](std::size_t position) {
    return spectrum
        .emplace(bytes_between(file, offsets[position], offsets[position + 1]),
                 fmt::format("{}, spectrum {}", reading.file, position + 1))
        .root();
  };
  describe_mzml(content_of(frame), reading);
  read_chosen_scans(mzml_scans(content_of(frame), reading.file, offsets.size() - 1, spectrum_at), reading);
  return true;
}

std::optional<Polarity> polarity_from_sign(std::string_view sign) {
  if (sign == "+") return Polarity::kPositive;
  if (sign == "-") return Polarity::kNegative;
  return std::nullopt;
}

void read_xml_spectra(const XmlDocument& document, ListReading& reading) {
  const pugi::xml_node root = content_of(document);
  ScanSource source;
  if (local_name(root) == "mzML") {
    describe_mzml(root, reading);
    const pugi::xpath_node_set spectra = root.select_nodes("run/spectrumList/spectrum");
    source = mzml_scans(root, reading.file, spectra.size(),
                        [spectra](std::size_t position) { return spectra[position].node(); });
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
