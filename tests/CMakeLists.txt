find_package(GTest REQUIRED)
find_package(ZLIB REQUIRED)

add_executable(icrx_tests)
icrx_add_folders(icrx_tests support kernels fallback_cpu io host/analysis host/assignment host/calibration host/chemistry
                 host/cli host/pipeline host/signal host/stitching)
target_link_libraries(icrx_tests PRIVATE icrx_cli GTest::gmock_main ZLIB::ZLIB)
# The time goes into the product's code, so the tests themselves are compiled for a quick build.
target_compile_options(icrx_tests PRIVATE -O0)

include(GoogleTest)
gtest_discover_tests(icrx_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
