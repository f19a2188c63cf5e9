#include "io/folder_listing.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/folders.hpp"

namespace icrx {
namespace {

TEST(FuzzInputs, AreReadOrRefused) {
  for (const auto& [name, target] : fuzz::targets()) {
    const std::vector<fs::path> inputs =
        list_folder(fs::path{ICRX_SOURCE_FOLDER} / "tests/fuzz/inputs" / name);
    EXPECT_FALSE(inputs.empty());
    for (const fs::path& input : inputs) EXPECT_NO_THROW(target(test::read_text(input))) << input;
  }
}

}  // namespace
}  // namespace icrx
