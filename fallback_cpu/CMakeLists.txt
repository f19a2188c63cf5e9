add_library(icrx_cpu STATIC)
icrx_add_folders(icrx_cpu .)
target_link_libraries(icrx_cpu PUBLIC icrx_kernels TBB::tbb PkgConfig::highway PkgConfig::fftw)
# Highway includes these files in themselves, once for each instruction set.
set_source_files_properties(fft_loops.cpp vector_loops.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(icrx_cpu PRIVATE $<$<CONFIG:Release>:-O3>)
