file(GLOB page_files CONFIGURE_DEPENDS report/page/*)
list(APPEND page_files ${chart_js})
add_custom_command(OUTPUT report_assets.cpp
                   COMMAND ${CMAKE_COMMAND} "-DFILES=${page_files}" -DOUTPUT=report_assets.cpp -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
                   DEPENDS ${page_files} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake VERBATIM)

add_library(icrx_io STATIC ${CMAKE_CURRENT_BINARY_DIR}/report_assets.cpp)
icrx_add_folders(icrx_io . inputs lists transients)
icrx_add_folders(icrx_io results report)
target_link_libraries(icrx_io PUBLIC icrx_science nlohmann_json::nlohmann_json pugixml::pugixml
                      PRIVATE tomlplusplus::tomlplusplus ZLIB::ZLIB PkgConfig::zip PkgConfig::freexl PkgConfig::md PkgConfig::utf8proc
                              PkgConfig::sqlite ${numpress_library})
target_include_directories(icrx_io SYSTEM PRIVATE ${numpress_headers})
