find_package(benchmark REQUIRED)

add_executable(icrx_benchmarks stages.cpp)
target_link_libraries(icrx_benchmarks PRIVATE icrx_pipeline benchmark::benchmark)
