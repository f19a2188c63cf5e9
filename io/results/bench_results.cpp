#include "io/results/bench_results.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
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

// In a batch, one sample is read while another is computed, so the slower of the two sets the pace.
struct Pace {
  double samples_per_hour;
  double hours_per_tb;
  const char* limit;
};

Pace pace_of(const BenchResults::Job& job, const BenchResults::Disk& disk) {
  constexpr double kBusyShare = 0.8;
  const double reading_s = disk.gb_per_s > 0 ? 1e-9 * job.bytes / disk.gb_per_s : 0;
  const double hours = std::max(job.seconds, reading_s) / 3600;
  const bool waits_for_gpu = job.backend != "cpu" && job.cpu_seconds < kBusyShare * job.threads * job.seconds;
  return {1 / hours, hours * 1e12 / job.bytes,
          reading_s > job.seconds ? "disk" : (waits_for_gpu ? "GPU" : "cores")};
}

Json jobs_json(const std::vector<BenchResults::Job>& jobs, const BenchResults::Disk& disk) {
  Json rows = Json::array();
  for (const BenchResults::Job& job : jobs) {
    const Pace pace = pace_of(job, disk);
    rows.push_back({{"job", job.name},
                    {"backend", job.backend},
                    {"threads", job.threads},
                    {"bytes", job.bytes},
                    {"seconds", job.seconds},
                    {"cpu_seconds", job.cpu_seconds},
                    {"peak_memory_bytes", job.peak_memory_bytes},
                    {"samples_per_hour", pace.samples_per_hour},
                    {"hours_per_tb", pace.hours_per_tb},
                    {"limit", pace.limit},
                    {"correct", job.correct}});
  }
  return rows;
}

const BenchResults::Job* quickest_job(const BenchResults::Job& wanted, const BenchResults& results) {
  const BenchResults::Job* best = nullptr;
  for (const BenchResults::Job& job : results.jobs) {
    if (job.name == wanted.name && std::abs(job.bytes / wanted.bytes - 1) < 0.01 && job.correct &&
        (best == nullptr || job.seconds < best->seconds))
      best = &job;
  }
  return best;
}

std::string disk_line(const BenchResults::Disk& disk) {
  return disk.gb_per_s > 0 ? fmt::format("{} is read at {:.2f} GB/s{}\n", disk.folder, disk.gb_per_s,
                                         disk.is_memory ? ", but lies in memory" : ", past the page cache")
                           : "";
}

std::string buyers_table(const BenchResults& results) {
  std::string text = fmt::format("\n{:<9}{:>9}{:>10}\n", "threads", "seconds", "speed-up");
  for (const BenchResults::Job& job : results.thread_sweep)
    text += fmt::format("{:<9}{:>9.2f}{:>10.1f}  {} on the {}\n", job.threads, job.seconds,
                        results.thread_sweep.front().seconds / job.seconds, job.name, job.backend);
  text += fmt::format("\n{}\n{:<21}{:<9}{:>7}{:>14}{:>10}{:>11}  {}\n", disk_line(results.disk), "job",
                      "back end", "MB in", "samples/hour", "hours/TB", "memory, MB", "limited by");
  for (const BenchResults::Job& job : results.jobs) {
    const Pace pace = pace_of(job, results.disk);
    text += fmt::format("{:<21}{:<9}{:>7.0f}{:>14.0f}{:>10.2f}{:>11.0f}  {}{}\n", job.name, job.backend,
                        1e-6 * job.bytes, pace.samples_per_hour, pace.hours_per_tb,
                        1e-6 * job.peak_memory_bytes, pace.limit, job.correct ? "" : "; its answer is WRONG");
  }
  return text;
}

std::string compared_jobs(const BenchResults& first, const BenchResults& second) {
  std::string text;
  for (const BenchResults::Job& job : first.jobs) {
    const BenchResults::Job* other = quickest_job(job, second);
    if (quickest_job(job, first) != &job || other == nullptr) continue;
    if (text.empty())
      text = fmt::format("\n{:<21}{:>26}{:>26}{:>9}\n", "job", "A: samples/hour, limit",
                         "B: samples/hour, limit", "B / A");
    const Pace a = pace_of(job, first.disk);
    const Pace b = pace_of(*other, second.disk);
    text += fmt::format("{:<21}{:>19.0f}{:>7}{:>19.0f}{:>7}{:>9.2f}\n", job.name, a.samples_per_hour, a.limit,
                        b.samples_per_hour, b.limit, b.samples_per_hour / a.samples_per_hour);
  }
  return text;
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

bool BenchResults::is_all_correct() const {
  return std::ranges::all_of(rows, &Row::correct) && std::ranges::all_of(jobs, &Job::correct) &&
         std::ranges::all_of(thread_sweep, &Job::correct) && std::ranges::all_of(checks, &Check::passed);
}

std::string bench_json(const BenchResults& results) {
  Json checks = Json::array();
  for (const BenchResults::Check& own : results.checks)
    checks.push_back({{"backend", own.backend},
                      {"stage", own.stage},
                      {"share_of_tolerance", own.share_of_tolerance},
                      {"passed", own.passed}});
  Json samples_per_hour = Json::object();
  for (const BenchResults::Job& job : results.jobs) {
    if (quickest_job(job, results) == &job)
      samples_per_hour[job.name] = pace_of(job, results.disk).samples_per_hour;
  }
  const BenchResults::Disk& disk = results.disk;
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
                  {"results", rows},
                  {"jobs", jobs_json(results.jobs, disk)},
                  {"samples_per_hour", samples_per_hour},
                  {"threads", jobs_json(results.thread_sweep, disk)},
                  {"disk",
                   {{"folder", disk.folder},
                    {"gb_per_s", disk.gb_per_s},
                    {"bytes_read", disk.bytes_read},
                    {"is_memory", disk.is_memory}}},
                  {"checks", checks},
                  {"problems", results.problems}});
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
    for (const Json& job : json.value("jobs", Json::array())) {
      results.jobs.push_back({job.at("job"), job.at("backend"), job.at("threads"), job.at("bytes"),
                              job.at("seconds"), job.at("cpu_seconds"), job.at("peak_memory_bytes"),
                              job.at("correct")});
    }
    if (json.contains("disk")) results.disk.gb_per_s = json["disk"].at("gb_per_s");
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
  for (const BenchResults::Check& own : results.checks) {
    if (!own.passed) text += fmt::format("{}: FAILS the check of {}\n", own.backend, own.stage);
  }
  return text + buyers_table(results);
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
  return text + compared_jobs(first, second);
}

}  // namespace icrx
