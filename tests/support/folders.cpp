#include "tests/support/folders.hpp"

#include "io/location.hpp"

namespace icrx::test {

std::string read_text(const fs::path& path) { return read_whole({path}, UINT64_MAX); }

fs::path write_text(const fs::path& path, std::string_view text) {
  fs::create_directories(path.parent_path());
  File::create(path, path).write(text);
  return path;
}

void replace_in_file(const fs::path& path, std::string_view old_text, std::string_view new_text) {
  std::string text = read_text(path);
  const std::size_t at = text.find(old_text);
  ASSERT_NE(at, std::string::npos) << old_text;
  write_text(path, text.replace(at, old_text.size(), new_text));
}

fs::path reference_data() {
  const char* folder = std::getenv("ICRX_REFERENCE_DATA");
  return folder != nullptr ? folder : "";
}

}  // namespace icrx::test
