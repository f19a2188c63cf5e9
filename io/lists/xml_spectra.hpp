#pragma once

#include "io/lists/list_reading.hpp"
#include "io/xml.hpp"

namespace icrx {

// mzML, mzXML or DataAnalysis XML, whichever it is. Reads the scans of the lowest MS level.
void read_xml_spectra(const XmlDocument& document, ListReading& reading);

}  // namespace icrx
