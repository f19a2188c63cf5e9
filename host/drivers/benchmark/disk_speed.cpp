#include "host/drivers/benchmark/disk_speed.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>

#include "fallback_cpu/aligned_buffer.hpp"
#include "host/base/errors.hpp"
#include "host/base/numerics/random.hpp"
#include "io/folder_listing.hpp"
#include "io/temporary_folder.hpp"

namespace icrx {
namespace {

constexpr Index kDiskBlockBytes = Index{1} << 22;
constexpr double kLeastTestBytes = 0x1p25;
constexpr double kWrittenTestBytes = 0x1p28;
constexpr double kMostTestBytes = 0x1p31;
constexpr std::chrono::seconds kLongestTest{3};

class DiskReader {
 public:
  DiskReader() { block_.reserve(kDiskBlockBytes); }

  [[nodiscard]] bool wants_more() const { return bytes_ < kMostTestBytes && spent_ < kLongestTest; }
  [[nodiscard]] double bytes() const { return bytes_; }
  [[nodiscard]] double gb_per_s() const {
    return 1e-9 * bytes_ / std::chrono::duration<double>(spent_).count();
  }

  // And closes it.
  void read_all(int file) {
    if (file < 0) return;
    // Not every file system takes direct reads.
    if (fcntl(file, F_SETFL, O_DIRECT | O_NOATIME) != 0 && fcntl(file, F_SETFL, O_DIRECT) != 0)
      posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
    ssize_t count = kDiskBlockBytes;
    for (off_t offset = 0; count == kDiskBlockBytes && wants_more(); offset += count) {
      const auto start = std::chrono::steady_clock::now();
      count = pread(file, block_.data(), kDiskBlockBytes, offset);
      spent_ += std::chrono::steady_clock::now() - start;
      bytes_ += static_cast<double>(std::max<ssize_t>(count, 0));
    }
    close(file);
  }

  // Of noise, which no file system can compress. Negative if there can be none.
  int write_nameless_file(const fs::path& folder) {
    const int file = open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    Random random{1};
    std::generate_n(block_.data(), kDiskBlockBytes,
                    [&] { return static_cast<unsigned char>(256 * random.uniform()); });
    double written = 0;
    while (file >= 0 && written < kWrittenTestBytes &&
           write(file, block_.data(), kDiskBlockBytes) == kDiskBlockBytes)
      written += kDiskBlockBytes;
    if (file >= 0) fdatasync(file);
    return file;
  }

 private:
  AlignedBuffer<unsigned char> block_;
  double bytes_ = 0;
  std::chrono::steady_clock::duration spent_{};
};

}  // namespace

BenchResults::Disk measure_disk(const fs::path& folder) {
  struct statfs system {};
  if (statfs(folder.c_str(), &system) != 0)
    throw InputError(folder.string(), "no such folder", "check --disk");
  DiskReader reader;
  constexpr int kMostFilesLookedAt = 20000;
  int looked_at = 0;
  visit_files(folder, [&](const fs::directory_entry& file) {
    if (std::error_code error; file.file_size(error) >= std::uintmax_t{kDiskBlockBytes} && !error)
      reader.read_all(open(file.path().c_str(), O_RDONLY | O_CLOEXEC));
    return reader.wants_more() && ++looked_at < kMostFilesLookedAt;
  });
  if (reader.bytes() < kLeastTestBytes && reader.wants_more())
    reader.read_all(reader.write_nameless_file(folder));
  if (reader.bytes() == 0)
    throw InputError(folder.string(), "has no file of 4 MB to read, and none can be made there",
                     "give --disk a folder of acquisitions");
  return {folder.string(), reader.gb_per_s(), reader.bytes(), system.f_type == TMPFS_MAGIC};
}

BenchResults::Disk measure_temporary_disk() try {
  BenchResults::Disk disk = measure_disk(TemporaryFolder{}.path());
  disk.folder = fs::temp_directory_path().string();
  return disk;
} catch (const InputError&) {
  return {};
}

}  // namespace icrx
