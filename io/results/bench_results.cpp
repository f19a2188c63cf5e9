#include "io/results/bench_results.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "io/json.hpp"
#include "io/location.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

constexpr int kBenchFormatVersion = 1;

std::string machine_lines(const BenchResults& results) {
  return fmt::format("icrx {} on {}\nmemory {:.1f} GB/s; one FFT (2^24 points, one thread) {:.1f} ms\n",
                     results.version, fmt::join(results.hardware, "; "), results.memory_gb_per_s,
                     1e3 * results.fft_seconds);
}

std::string points_label(int points) { return points == 0 ? "" : fmt::format("{:g}M", points / 0x1p20); }

const BenchResults::Row* quickest_like(const BenchResults::Row& wanted, const BenchResults& results) {
  const BenchResults::Row* best = nullptr;
  for (const BenchResults::Row& row : results.rows) {
    if (row.stage == wanted.stage && row.points == wanted.points && row.correct &&
        (best == nullptr || row.seconds < best->seconds))
      best = &row;
  }
  return best;
}

}  // namespace

std::string bench_json(const BenchResults& results) {
  Json rows = Json::array();
  for (const BenchResults::Row& row : results.rows) {
    rows.push_back({{"backend", row.backend},
                    {"stage", row.stage},
                    {"points", row.points},
                    {"seconds", row.seconds},
                    {"ffts", row.seconds / results.fft_seconds},
                    {"gb_per_s", row.gb_per_s},
                    {"correct", row.correct}});
  }
  return to_text({{"format_version", kBenchFormatVersion},
                  {"version", results.version},
                  {"data", "simulated"},
                  {"hardware", results.hardware},
                  {"memory_gb_per_s", results.memory_gb_per_s},
                  {"fft_seconds", results.fft_seconds},
                  {"results", rows}});
}

BenchResults read_bench_json(const fs::path& path) {
  try {
    const Json json = Json::parse(to_plain_utf8(read_whole({path}, kMaxParameterFileBytes)));
    if (json.at("format_version") != kBenchFormatVersion)
      throw InputError(path.string(), "was written by a newer icrx", "compare with that one");
    BenchResults results{
        json.at("version"), json.at("hardware"), json.at("memory_gb_per_s"), json.at("fft_seconds"), {}};
    for (const Json& row : json.at("results")) {
      results.rows.push_back({row.at("backend"), row.at("stage"), row.at("points"), row.at("seconds"),
                              row.at("gb_per_s"), row.at("correct")});
    }
    return results;
  } catch (const Json::exception& error) {
    throw InputError(path.string(), fmt::format("is not a saved benchmark ({})", error.what()),
                     "save one with `icrx bench --json > FILE`");
  }
}

std::string bench_table(const BenchResults& results) {
  std::string text = machine_lines(results);
  text += fmt::format("\n{:<9}{:<26}{:>7}{:>11}{:>9}{:>9}  {}\n", "back end", "stage (simulated data)",
                      "points", "ms", "FFTs", "GB/s", "answer");
  for (const BenchResults::Row& row : results.rows) {
    text += fmt::format("{:<9}{:<26}{:>7}{:>11.2f}{:>9.3f}{:>9.2f}  {}\n", row.backend, row.stage,
                        points_label(row.points), 1e3 * row.seconds, row.seconds / results.fft_seconds,
                        row.gb_per_s, row.correct ? "right" : "WRONG");
  }
  return text;
}

std::string bench_comparison(const BenchResults& first, const BenchResults& second) {
  std::string text = fmt::format("A: {}B: {}\n{:<26}{:>7}{:>20}{:>20}{:>9}\n", machine_lines(first),
                                 machine_lines(second), "stage", "points", "A, ms", "B, ms", "A / B");
  for (const BenchResults::Row& row : first.rows) {
    const BenchResults::Row* other = quickest_like(row, second);
    if (quickest_like(row, first) != &row || other == nullptr) continue;
    text += fmt::format("{:<26}{:>7}{:>10}{:>10.2f}{:>10}{:>10.2f}{:>9.2f}\n", row.stage,
                        points_label(row.points), row.backend, 1e3 * row.seconds, other->backend,
                        1e3 * other->seconds, row.seconds / other->seconds);
  }
  return text;
}

}  // namespace icrx
