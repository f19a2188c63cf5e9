add_library(icrx_io STATIC)
icrx_add_folders(icrx_io . results transients)
target_link_libraries(icrx_io PUBLIC icrx_science nlohmann_json::nlohmann_json pugixml::pugixml
                      PRIVATE tomlplusplus::tomlplusplus)
