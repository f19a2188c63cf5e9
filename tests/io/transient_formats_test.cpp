#include <fmt/format.h>

#include <cstring>

#include "tests/support/archives.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

using test::read_text;
using test::Words;
using test::write_text;
using testing::HasSubstr;

// The same simulated samples in every container.
class TransientFormats : public test::ProgramTest {
 protected:
  static constexpr std::size_t kPoints = 250'001;

  void SetUp() override {
    simulate({"--segments", "1", "--points", std::to_string(kPoints)});
    run_well({"--no-assign", "--no-recalibrate", "--mode", "magnitude", "--min-sn", "20"});
    expected_ = peaks().numbers("frequency_hz");
    tallest_ = peaks().numbers("intensity").front();
    fs::remove_all(out());
  }

  template <class Number>
  [[nodiscard]] std::string samples_as(double scale, bool big_endian = false) const {
    const std::string fid = read_text(segment(1) / "fid");
    std::string bytes;
    for (std::size_t i = 0; i < kPoints; ++i) {
      std::int32_t counts = 0;
      std::memcpy(&counts, fid.data() + 4 * i, 4);
      const auto value = static_cast<Number>(counts * scale);
      const std::string_view own = bytes_of(std::span{&value, 1});
      big_endian ? bytes.append(own.rbegin(), own.rend()) : bytes.append(own);
    }
    return bytes;
  }

  static Words constants(Words more = {}) {
    more.insert(more.end(), {"--sw-h", "1228484.8", "--ml1", "230341650", "--ml2", "4"});
    return more;
  }

  void expect_same_peaks(const fs::path& input, Words options, double scale) const {
    options.insert(options.end(),
                   {"--no-assign", "--no-recalibrate", "--mode", "magnitude", "--min-sn", "20"});
    run_well(options, input);
    EXPECT_THAT(peaks().numbers("frequency_hz"), testing::Pointwise(testing::DoubleNear(0.05), expected_));
    EXPECT_NEAR(peaks().numbers("intensity").front() / tallest_ / scale, 1, 0.01);
  }

 private:
  std::vector<double> expected_;
  double tallest_ = 0;
};

TEST_F(TransientFormats, Midas) {
  const auto file = [&](const char* type, const std::string& samples) {
    return write_text(
        folder / "a.dat",
        fmt::format("MIDAS Data File v3.0\r\n\r\nData Parameters:\r\nData Points: {}\r\nBandwidth: "
                    "1228484.8\r\nStorage Type: {}\r\n"
                    "Voltage Scale: 0.5\r\nSource Coeff0: 230341650\r\nSource Coeff1: -9.2e8\r\nData:\r\n{}",
                    kPoints, type, samples));
  };
  expect_refusal(run({}, file("float", "cut short")), 1, {"a.dat", "cut short"});
  expect_same_peaks(file("float", samples_as<float>(1e-6)), {}, 1e-6);
  expect_same_peaks(file("int", samples_as<std::int32_t>(1)), {}, 0.5);
  const double hz = peaks().number(0, "frequency_hz");
  EXPECT_NEAR(peaks().number(0, "mz"), 230341650 / hz - 9.2e8 / hz / hz, 1e-7);
}

TEST_F(TransientFormats, Icr2ls) {
  const auto file = [&](int data_type, const std::string& samples) {
    // Some names follow a binary type and length.
    const std::string mark{"\x08\x00\x17\x00", 4};
    return write_text(
        folder / "a.00001",
        fmt::format("ICR-2LS Data File\r\nFileType: 1\r\nDataType: {}\r\n{}NumberOfSamples: {}\r\n"
                    "{}SampleRate: 2456969.6\r\nCalA: 230341650\r\nCalB: -4\r\nCalType: 6\r\n"
                    "Comment:\r\nCalA: 1\r\nCommentEnd\r\nEnd\r\n\x1B{}",
                    data_type, mark, kPoints, mark, samples));
  };
  expect_refusal(run({}, file(3, "cut short")), 1, {"a.00001", "cut short"});
  expect_refusal(run({}, file(1, samples_as<float>(1))), 1, {"a.00001", "DataType"});
  expect_same_peaks(file(3, samples_as<float>(1)), {}, 1);
  EXPECT_NEAR(peaks().number(0, "mz"), 230341650 / (peaks().number(0, "frequency_hz") + 4), 1e-6);
}

TEST_F(TransientFormats, RawBinaryAfterAHeader) {
  const fs::path file = write_text(folder / "a.bin", "\x01\x02 header" + samples_as<std::int32_t>(1));
  expect_refusal(run(constants({"--header-bytes", "9000000"}), file), 1, {"a.bin", "--header-bytes"});
  expect_same_peaks(file, constants({"--header-bytes", "9"}), 1);
}

TEST_F(TransientFormats, NumpyAndRawBinary) {
  const auto npy = [&](const char* type, const std::string& shape, const std::string& samples) {
    const std::string header = fmt::format(
        "{:<117}\n", fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}", type, shape));
    return write_text(folder / "a.npy", std::string{"\x93NUMPY\x01\x00\x76\x00", 10} + header + samples);
  };
  const std::string doubles = samples_as<double>(0.25);
  expect_refusal(run({}, npy("<f8", "250001,", doubles)), 1, {"a.npy", "--sw-h"});
  expect_refusal(run(constants(), npy("<c8", "250001,", doubles)), 1, {"not a real number"});
  expect_refusal(run(constants(), npy("<f8", "250001,", std::string(8 * kPoints, '\xFF'))), 1,
                 {"sample 1", "finite"});
  expect_same_peaks(npy("<f8", "2, 250001", doubles + doubles), constants(), 0.5);
  expect_same_peaks(write_text(folder / "a.bin", samples_as<float>(1, true)),
                    constants({"--sample-type", "float32be"}), 1);
}

TEST_F(TransientFormats, BigEndianAcqusFolder) {
  write_text(folder / "old/fid", samples_as<std::int32_t>(1, true));
  write_text(folder / "old/acqus",
             "##TITLE= x\n##$TD= 250001\n##$SW_h= 1228484.8\n##$ML1= 230341650\n##$ML2= 4\n##$ML3= "
             "0\n##$BYTORDA= 1\n##$NC= 2\n##$MW_high= 3000\n"
             "##$P= (0..4)\n0 0 0\n12 0\n##$EXC_hi= 4000\n##$DE= 2500\n##END=\n");
  expect_same_peaks(folder / "old", {}, 4);
  EXPECT_THAT(test::run_icrx({"info", folder / "old"}).out,
              testing::AllOf(HasSubstr("int32be"), HasSubstr("15.00 T"), HasSubstr("-52.08 MHz/s")));
}

TEST_F(TransientFormats, ZippedFolderIsReadInPlace) {
  const fs::path zip =
      test::write_zip(folder / "a.d.zip", {{"x/a.d/fid", read_text(segment(1) / "fid")},
                                           {"x/a.d/m.m/apexAcquisition.method", read_text(method(1))},
                                           {"__MACOSX/x/a.d/fid", "junk"}});
  std::string damaged = read_text(zip);
  damaged[damaged.size() / 2] ^= 1;
  expect_refusal(run({}, write_text(folder / "b.zip", damaged)), 1, {"b.zip/x/a.d/fid", "unzipped"});
  expect_same_peaks(zip, {}, 1);
}

TEST_F(TransientFormats, TwoOmegaHalvesTheFieldAndDoublesTheSweep) {
  test::replace_in_file(method(1), "</paramlist>",
                        "<param name='QPD_Enabled'><value>1</value></param></paramlist>");
  EXPECT_THAT(test::run_icrx({"info", data()}).out,
              testing::AllOf(HasSubstr("7.50 T, 2-omega"), HasSubstr("-100.00 MHz/s")));
  expect_same_peaks(data(), {}, 1);
}

}  // namespace
}  // namespace icrx
