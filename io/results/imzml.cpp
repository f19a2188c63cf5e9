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
std::string external_array(const char* group, std::size_t count, std::size_t& offset) {
  const std::size_t bytes = count * sizeof(Number);
  return fmt::format(
      "<binaryDataArray encodedLength=\"0\">\n<referenceableParamGroupRef "
      "ref=\"{}\"/>\n{}{}{}<binary/>\n</binaryDataArray>\n",
      group, imaging_term(1000102, "external offset", std::exchange(offset, offset + bytes)),
      imaging_term(1000103, "external array length", count),
      imaging_term(1000104, "external encoded length", bytes));
}

// The identifier ties the two files together. It is made from the data (version 3), so that a run can be
// repeated.
Digest identifier_of(const ScanRun& run, const std::vector<Peak>& rows) {
  Md5 sum;
  for (const Peak& row : rows) {
    sum.add(bytes_of(std::span{&row.mz, 1}));
    sum.add(bytes_of(std::span{run.features[static_cast<std::size_t>(row.scan_feature)].trace}));
  }
  Digest uuid = sum.finish();
  uuid[6] = static_cast<std::uint8_t>((uuid[6] & 0x0FU) | 0x30U);
  uuid[8] = static_cast<std::uint8_t>((uuid[8] & 0x3FU) | 0x80U);
  return uuid;
}

struct Pixel {
  std::size_t number;
  Spot spot;
  std::size_t peaks;
};

// As the first line and the start of the second show it.
std::string raster_terms(const std::vector<Pixel>& pixels) {
  const Spot& first = pixels.front().spot;
  const Spot& second = pixels[std::min<std::size_t>(1, pixels.size() - 1)].spot;
  const bool is_vertical = second.x == first.x && second.y != first.y;
  const auto along = [&](const Spot& spot) { return is_vertical ? spot.y : spot.x; };
  const auto across = [&](const Spot& spot) { return is_vertical ? spot.x : spot.y; };
  const auto turn =
      std::ranges::find_if(pixels, [&](const Pixel& own) { return across(own.spot) != across(first); });
  const bool rises = along(second) >= along(first);
  const bool lines_rise = turn == pixels.end() || across(turn->spot) > across(first);
  const bool meanders = pixels.end() - turn > 1 && across(turn[1].spot) == across(turn->spot) &&
                        (along(turn[1].spot) > along(turn->spot)) != rises;
  const auto either = [](bool is_first, int accession, const char* name, int other, const char* other_name) {
    return is_first ? imaging_term(accession, name, "") : imaging_term(other, other_name, "");
  };
  return (is_vertical ? either(lines_rise, 1000402, "left right", 1000403, "right left")
                      : either(lines_rise, 1000401, "top down", 1000400, "bottom up")) +
         either(meanders, 1000410, "meandering", 1000413, "flyback") +
         either(is_vertical, 1000481, "vertical line scan", 1000480, "horizontal line scan") +
         (is_vertical ? either(rises, 1000493, "linescan top down", 1000492, "linescan bottom up")
                      : either(rises, 1000491, "linescan left right", 1000490, "linescan right left"));
}

std::string pixel_size_terms(const ScanRun& run) {
  const auto in_micrometres = [](std::string term) {
    return term.insert(term.size() - 3,
                       R"( unitCvRef="UO" unitAccession="UO:0000017" unitName="micrometer")");
  };
  return run.pixel_um ? in_micrometres(imaging_term(1000046, "pixel size (x)", run.pixel_um->first)) +
                            in_micrometres(imaging_term(1000047, "pixel size y", run.pixel_um->second))
                      : "";
}

// Lists the pixels, and returns the terms that describe the file.
std::string write_binary_part(File& file, const ScanRun& run, const std::vector<Peak>& rows,
                              std::vector<Pixel>& pixels) {
  Md5 sum;
  const auto write = [&](std::string_view bytes) {
    sum.add(bytes);
    file.write(bytes);
  };
  const Digest uuid = identifier_of(run, rows);
  write(bytes_of(std::span<const std::uint8_t>{uuid}));
  for_each_calibrated_scan(run, rows, [&](std::size_t s, const CentroidScan& scan) {
    const ScanLabel& label = run.scans[s].label;
    if (!label.spot) return;
    pixels.push_back({label.number, *label.spot, scan.mz.size()});
    write(bytes_of(std::span{scan.mz}));
    write(bytes_of(std::span{scan.intensity}));
  });
  const auto hexadecimal = [](const Digest& digest) { return fmt::format("{:02X}", fmt::join(digest, "")); };
  std::string identifier = hexadecimal(uuid);
  for (const std::size_t dash : {8U, 13U, 18U, 23U}) identifier.insert(dash, "-");
  return imaging_term(1000031, "processed", "") +
         imaging_term(1000080, "universally unique identifier", "{" + identifier + "}") +
         imaging_term(1000090, "ibd MD5", hexadecimal(sum.finish()));
}

}  // namespace

void write_imzml(const ScanRun& run, const std::vector<Peak>& rows, Polarity polarity, OutputFolder& output) {
  std::vector<Pixel> pixels;
  std::string file_terms;
  output.write_with("image.ibd",
                    [&](File& file) { file_terms = write_binary_part(file, run, rows, pixels); });
  // The stage's coordinates can be anywhere, and those of imzML start at 1.
  Spot least = pixels.front().spot;
  Spot most = least;
  for (const Pixel& pixel : pixels) {
    least = {std::min(least.x, pixel.spot.x), std::min(least.y, pixel.spot.y)};
    most = {std::max(most.x, pixel.spot.x), std::max(most.y, pixel.spot.y)};
  }
  MzmlContent content{polarity, false, pixels.size()};
  content.file_terms = file_terms;
  content.vocabulary =
      "<cv id=\"IMS\" fullName=\"Imaging MS Ontology\" "
      "URI=\"https://raw.githubusercontent.com/imzML/imzML/master/imagingMS.obo\"/>\n";
  content.groups = "<referenceableParamGroupList count=\"2\">\n" +
                   array_group("mzArray", mz_array_terms() + ms_term(1000523, "64-bit float")) +
                   array_group("intensityArray", intensity_array_terms() + ms_term(1000521, "32-bit float")) +
                   "</referenceableParamGroupList>\n";
  content.scan_settings = "<scanSettingsList count=\"1\"><scanSettings id=\"raster\">\n" +
                          raster_terms(pixels) + pixel_size_terms(run) +
                          imaging_term(1000042, "max count of pixels x", most.x - least.x + 1) +
                          imaging_term(1000043, "max count of pixels y", most.y - least.y + 1) +
                          "</scanSettings></scanSettingsList>\n";
  output.write_with("image.imzML", [&](File& file) {
    file.write(mzml_start(content));
    std::size_t offset = sizeof(Digest);
    for (std::size_t n = 0; n < pixels.size(); ++n) {
      const Spot spot = pixels[n].spot;
      std::string text = spectrum_start(content, n, pixels[n].number, {}, 0,
                                        imaging_term(1000050, "position x", spot.x - least.x + 1) +
                                            imaging_term(1000051, "position y", spot.y - least.y + 1));
      text += external_array<double>("mzArray", pixels[n].peaks, offset);
      text += external_array<float>("intensityArray", pixels[n].peaks, offset);
      file.write(text.append(kSpectrumEnd));
    }
    file.write(kMzmlEnd);
  });
}

}  // namespace icrx
