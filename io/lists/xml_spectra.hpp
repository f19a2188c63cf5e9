#pragma once

#include "io/lists/scan_choice.hpp"
#include "io/location.hpp"
#include "io/xml.hpp"

namespace icrx {

// mzML, mzXML or DataAnalysis XML, whichever it is.
void read_xml_spectra(const XmlDocument& document, ListReading& reading);

// Reads a large mzML file with one spectrum in memory at a time. False, with nothing read, for any other
// file.
bool stream_mzml(const Location& location, ListReading& reading);

// Each takes the format's root element, whose document must outlive the result.
// A node of `spectrum_at` need only last until its next call.
ScanSource mzml_scans(pugi::xml_node mzml, const std::string& file, std::size_t count,
                      const std::function<pugi::xml_node(std::size_t)>& spectrum_at);
ScanSource mzxml_scans(pugi::xml_node mzxml);

// From "+" or "-".
std::optional<Polarity> polarity_from_sign(std::string_view sign);

}  // namespace icrx
