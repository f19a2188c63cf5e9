#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <string_view>

#include "io/temporary_folder.hpp"

namespace icrx::test {

std::string read_text(const fs::path& path);
// Makes the folders too, and returns the path.
fs::path write_text(const fs::path& path, std::string_view text);
// Fails the test if `old_text` is not there.
void replace_in_file(const fs::path& path, std::string_view old_text, std::string_view new_text);

// Empty if ICRX_REFERENCE_DATA is not set.
fs::path reference_data();

#define SKIP_WITHOUT_REFERENCE_DATA() \
  if (icrx::test::reference_data().empty()) GTEST_SKIP() << "ICRX_REFERENCE_DATA is not set"

}  // namespace icrx::test
