find_package(GTest REQUIRED)

add_executable(icrx_tests)
icrx_add_folders(icrx_tests support . kernels fallback_cpu host/base host/science/signal)
icrx_add_folders(icrx_tests io host/drivers/cli host/drivers/pipeline host/drivers/batch fuzz)
icrx_add_folders(icrx_tests host/science/assignment host/science/calibration host/science/chemistry host/science/stitching
                 host/science/study host/science/summaries host/science/first_pass host/science/workflows)
target_compile_definitions(icrx_tests PRIVATE ICRX_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
target_link_libraries(icrx_tests PRIVATE icrx_cli GTest::gmock_main PkgConfig::zip ZLIB::ZLIB)
target_include_directories(icrx_tests SYSTEM PRIVATE ${numpress_headers})
# The time goes into the product's code, so the tests themselves are compiled for a quick build.
target_compile_options(icrx_tests PRIVATE -O0)

include(GoogleTest)
gtest_discover_tests(icrx_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

if(icrx_has_cuda)
  add_subdirectory(device)
else()
  add_test(NAME EmulatedDevice COMMAND ${CMAKE_COMMAND} -E echo "skipped: the CUDA module is not built")
  set_tests_properties(EmulatedDevice PROPERTIES SKIP_REGULAR_EXPRESSION skipped)
endif()
