#include "io/results/stored_peaks.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cstring>
#include <type_traits>

#include "host/base/limits.hpp"
#include "io/location.hpp"

namespace icrx {
namespace {

// Copies values to the end of `bytes` or, if it is reading, from their start. One walk serves both ways.
template <bool kReads>
struct Transfer {
  std::conditional_t<kReads, std::string_view, std::string> bytes;

  template <class T>
  void block(T* values, std::size_t count) {
    static_assert(std::is_trivially_copyable_v<T>);
    if constexpr (kReads) {
      if (count > 0) std::memcpy(static_cast<void*>(values), bytes.data(), count * sizeof(T));
      bytes.remove_prefix(count * sizeof(T));
    } else {
      bytes += bytes_of(std::span<const T>{values, count});
    }
  }
  template <class... Plain>
  void plain(Plain&... values) {
    (block(&values, 1), ...);
  }
  template <class List>
  List& sized(List& list) {
    std::size_t count = list.size();
    plain(count);
    if constexpr (kReads) list.resize(count);
    return list;
  }
  template <class List>
  void list(List& values) {
    sized(values);
    block(values.data(), values.size());
  }
  template <class Texts>
  void texts(Texts& values) {
    for (auto& text : sized(values)) list(text);
  }

  template <class List>
  requires std::is_same_v<const List, const CalibratedList>
  void sample(List& own) {
    plain(own.polarity, own.polarity_certainty, own.weight, own.is_calibrated, own.first_pass_ions);
    list(own.peaks);
  }

  template <class Sample>
  void sample(Sample& picked) {
    plain(picked.constraints);
    for (auto& warning : sized(picked.warnings)) {
      plain(warning.code);
      list(warning.text);
    }
    for (auto& segment : sized(picked.segments)) {
      plain(segment.law, segment.isolation, segment.shots);
      list(segment.name);
      list(segment.peaks);
    }
    for (auto& report : sized(picked.reports)) {
      if constexpr (kReads) report.transient.emplace();
      auto& transient = report.transient.value();
      auto& phasing = transient.phasing;
      plain(report.peaks, transient.acquisition, transient.scans, transient.decimation, transient.mode,
            transient.phase_is_borrowed, transient.decay, transient.excerpt.axis, phasing.function,
            phasing.reference_peaks, phasing.coherence, phasing.scatter_turns);
      plain(transient.cell.dead_samples, transient.cell.clipped_share);
      list(transient.cell.scans);
      list(transient.cell.drift_turns);
      list(report.scan_spans);
      texts(report.files);
      list(phasing.failure);
      list(transient.excerpt.heights);
      list(transient.lines);
    }
  }
};

std::string first_line(std::string_view body, const std::string& key) {
  return fmt::format("icrx peaks 3 {} {} {:08x} {}\n", sizeof(Peak), sizeof(TransientReport),
                     crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()), key);
}

template <class Sample>
std::string pack(const Sample& sample, const std::string& key) {
  Transfer<false> writer;
  writer.sample(sample);
  return first_line(writer.bytes, key) + writer.bytes;
}

template <class Sample>
std::optional<Sample> read_packed(const fs::path& path, const std::string& key) {
  if (!fs::is_regular_file(path) || fs::file_size(path) > kMaxListFileBytes) return std::nullopt;
  const std::string bytes = read_whole({path}, kMaxListFileBytes);
  Transfer<true> reader{std::string_view{bytes}.substr(bytes.find('\n') + 1)};
  if (!bytes.starts_with(first_line(reader.bytes, key))) return std::nullopt;
  Sample sample;
  reader.sample(sample);
  return sample;
}

}  // namespace

std::string pack_peaks(const PickedSample& picked, const std::string& key) { return pack(picked, key); }

std::optional<PickedSample> read_stored_peaks(const fs::path& path, const std::string& key) {
  return read_packed<PickedSample>(path, key);
}

std::string pack_list(const CalibratedList& list, const std::string& key) {
  return pack(list, "list " + key);
}

std::optional<CalibratedList> read_stored_list(const fs::path& path, const std::string& key) {
  return read_packed<CalibratedList>(path, "list " + key);
}

}  // namespace icrx
