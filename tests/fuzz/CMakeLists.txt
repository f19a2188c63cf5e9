add_executable(icrx_fuzz main.cpp targets.cpp)
target_link_libraries(icrx_fuzz PRIVATE icrx_io)
target_link_options(icrx_fuzz PRIVATE -fsanitize=fuzzer)
