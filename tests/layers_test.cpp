#include <gmock/gmock.h>

#include <map>
#include <set>

#include "host/base/text.hpp"
#include "tests/support/folders.hpp"

namespace icrx {
namespace {

using FolderGraph = std::map<std::string, std::set<std::string>>;

// For each folder of the product, the others that it includes from.
FolderGraph included_folders() {
  constexpr std::string_view kInclude = "#include \"";
  FolderGraph graph;
  for (const char* top : {"kernels", "fallback_cpu", "host", "io", "python"}) {
    for (const auto& entry : fs::recursive_directory_iterator{fs::path{ICRX_SOURCE_FOLDER} / top}) {
      const fs::path& file = entry.path();
      if (!std::set<fs::path>{".cpp", ".hpp", ".cu", ".cuh"}.contains(file.extension())) continue;
      const std::string folder = file.parent_path().lexically_relative(ICRX_SOURCE_FOLDER);
      const std::string text = test::read_text(file);
      for (const std::string_view line : split_words(text, "\n")) {
        if (!line.starts_with(kInclude)) continue;
        const std::string other = fs::path{split_words(line, "\"").at(1)}.parent_path();
        if (other != folder) graph[folder].insert(other);
      }
    }
  }
  return graph;
}

std::size_t layer_of(const std::string& folder) {
  const std::vector<std::string> layers{"kernels",      "host/base",    "host/science", "io",
                                        "fallback_cpu", "host/drivers", "python"};
  const auto found = std::find_if(layers.begin(), layers.end(),
                                  [&](const std::string& own) { return folder.starts_with(own); });
  EXPECT_NE(found, layers.end()) << folder << " is in no layer";
  return static_cast<std::size_t>(found - layers.begin());
}

TEST(Layers, NoIncludeRunsUpward) {
  const FolderGraph graph = included_folders();
  EXPECT_THAT(graph.at("host/drivers/cli"), testing::Contains("host/drivers/pipeline"));
  for (const auto& [folder, others] : graph) {
    for (const std::string& other : others) {
      EXPECT_LE(layer_of(other), layer_of(folder)) << folder << " includes " << other;
      if (folder == "fallback_cpu") {
        EXPECT_THAT(other, testing::StartsWith("kernels"));
      }
    }
  }
  EXPECT_THAT(graph.at("python"), testing::ElementsAre("host/drivers/api"));
}

TEST(Layers, NoFoldersIncludeEachOtherInARing) {
  FolderGraph graph = included_folders();
  const auto is_lowest = [&](const auto& entry) {
    return std::none_of(entry.second.begin(), entry.second.end(),
                        [&](const std::string& other) { return graph.contains(other); });
  };
  for (auto lowest = graph.begin();
       (lowest = std::find_if(graph.begin(), graph.end(), is_lowest)) != graph.end();)
    graph.erase(lowest);
  EXPECT_THAT(graph, testing::IsEmpty());
}

}  // namespace
}  // namespace icrx
