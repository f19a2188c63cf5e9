#include "io/results/imzml.hpp"

#include <fmt/format.h>
#include <md5.h>

#include <array>

#include <fmt/ranges.h>
#include "io/results/mzml_writer.hpp"

namespace icrx {
namespace {

using Digest = std::array<std::uint8_t, MD5_DIGEST_LENGTH>;

class Md5 {
 public:
  Md5() { MD5Init(&state_); }
  void add(std::string_view bytes) {
    if (!bytes.empty()) MD5Update(&state_, reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  }
  Digest finish() {
    Digest digest;
    MD5Final(digest.data(), &state_);
    return digest;
  }

 private:
  MD5_CTX state_{};
};

template <class Value>
std::string imaging_term(int accession, std::string_view name, const Value& value) {
  return fmt::format("<cvParam cvRef=\"IMS\" accession=\"IMS:{}\" name=\"{}\" value=\"{}\"/>\n", accession,
                     name, value);
}

std::string array_group(const char* id, const std::string& terms) {
  return fmt::format("<referenceableParamGroup id=\"{}\">\n{}{}{}</referenceableParamGroup>\n", id, terms,
                     ms_term(1000576, "no compression"), imaging_term(1000101, "external data", "true"));
}

// Moves `offset` past the array.
template <class Number>
std::string external_array(const char* group, const std::vector<Number>& values, std::size_t& offset) {
  const std::size_t bytes = values.size() * sizeof(Number);
  return fmt::format(
      "<binaryDataArray encodedLength=\"0\">\n<referenceableParamGroupRef "
      "ref=\"{}\"/>\n{}{}{}<binary/>\n</binaryDataArray>\n",
      group, imaging_term(1000102, "external offset", std::exchange(offset, offset + bytes)),
      imaging_term(1000103, "external array length", values.size()),
      imaging_term(1000104, "external encoded length", bytes));
}

// The identifier ties the two files together. It is made from the data (version 3), so that a run can be
// repeated.
Digest identifier_of(const std::vector<const CentroidScan*>& pixels) {
  Md5 sum;
  for (const CentroidScan* pixel : pixels) sum.add(bytes_of(std::span{pixel->intensity}));
  Digest uuid = sum.finish();
  uuid[6] = static_cast<std::uint8_t>((uuid[6] & 0x0FU) | 0x30U);
  uuid[8] = static_cast<std::uint8_t>((uuid[8] & 0x3FU) | 0x80U);
  return uuid;
}

// Returns the terms that describe the file.
std::string write_binary_part(File& file, const std::vector<const CentroidScan*>& pixels) {
  Md5 sum;
  const auto write = [&](std::string_view bytes) {
    sum.add(bytes);
    file.write(bytes);
  };
  const Digest uuid = identifier_of(pixels);
  write(bytes_of(std::span<const std::uint8_t>{uuid}));
  for (const CentroidScan* pixel : pixels) {
    write(bytes_of(std::span{pixel->mz}));
    write(bytes_of(std::span{pixel->intensity}));
  }
  const auto hexadecimal = [](const Digest& digest) { return fmt::format("{:02X}", fmt::join(digest, "")); };
  std::string identifier = hexadecimal(uuid);
  for (const std::size_t dash : {8U, 13U, 18U, 23U}) identifier.insert(dash, "-");
  return imaging_term(1000031, "processed", "") +
         imaging_term(1000080, "universally unique identifier", "{" + identifier + "}") +
         imaging_term(1000090, "ibd MD5", hexadecimal(sum.finish()));
}

}  // namespace

void write_imzml(const ScanRun& run, const std::vector<CentroidScan>& scans, Polarity polarity,
                 OutputFolder& output) {
  std::vector<const CentroidScan*> pixels;
  std::vector<ScanLabel> labels;
  // Positions are the instrument's, unless some are below 1, where imzML starts.
  Spot least{1, 1};
  Spot most{1, 1};
  for (std::size_t s = 0; s < scans.size(); ++s) {
    const std::optional<Spot>& spot = run.scans[s].label.spot;
    if (!spot) continue;
    pixels.push_back(&scans[s]);
    labels.push_back(run.scans[s].label);
    least = {std::min(least.x, spot->x), std::min(least.y, spot->y)};
    most = {std::max(most.x, spot->x), std::max(most.y, spot->y)};
  }
  MzmlContent content{polarity, false, pixels.size()};
  output.write_with("image.ibd", [&](File& file) { content.file_terms = write_binary_part(file, pixels); });
  content.vocabulary =
      "<cv id=\"IMS\" fullName=\"Imaging MS Ontology\" "
      "URI=\"https://raw.githubusercontent.com/imzML/imzML/master/imagingMS.obo\"/>\n";
  content.groups = "<referenceableParamGroupList count=\"2\">\n" +
                   array_group("mzArray", mz_array_terms() + ms_term(1000523, "64-bit float")) +
                   array_group("intensityArray", intensity_array_terms() + ms_term(1000521, "32-bit float")) +
                   "</referenceableParamGroupList>\n";
  content.scan_settings = "<scanSettingsList count=\"1\"><scanSettings id=\"raster\">\n" +
                          imaging_term(1000042, "max count of pixels x", most.x - least.x + 1) +
                          imaging_term(1000043, "max count of pixels y", most.y - least.y + 1) +
                          "</scanSettings></scanSettingsList>\n";
  output.write_with("image.imzML", [&](File& file) {
    file.write(mzml_start(content));
    std::size_t offset = sizeof(Digest);
    for (std::size_t n = 0; n < pixels.size(); ++n) {
      const Spot spot = labels[n].spot.value();
      std::string text = spectrum_start(content, n, labels[n].number, {}, 0,
                                        imaging_term(1000050, "position x", spot.x - least.x + 1) +
                                            imaging_term(1000051, "position y", spot.y - least.y + 1));
      text += external_array("mzArray", pixels[n]->mz, offset);
      text += external_array("intensityArray", pixels[n]->intensity, offset);
      file.write(text.append(kSpectrumEnd));
    }
    file.write(kMzmlEnd);
  });
}

}  // namespace icrx
