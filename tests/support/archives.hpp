#pragma once

#include <gtest/gtest.h>
#include <zip.h>

#include <map>
#include <string>

#include "io/files.hpp"

namespace icrx::test {

// Contents by entry name.
inline fs::path write_zip(const fs::path& path, const std::map<std::string, std::string>& files) {
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, bytes] : files) {
    const zip_int64_t index =
        zip_file_add(archive, name.c_str(), zip_source_buffer(archive, bytes.data(), bytes.size(), 0), 0);
    zip_set_file_compression(archive, static_cast<zip_uint64_t>(index), ZIP_CM_DEFLATE, 1);
  }
  EXPECT_EQ(zip_close(archive), 0);
  return path;
}

}  // namespace icrx::test
