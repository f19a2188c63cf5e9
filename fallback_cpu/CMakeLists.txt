add_library(icrx_cpu STATIC)
icrx_add_folders(icrx_cpu .)
target_link_libraries(icrx_cpu PUBLIC icrx_kernels TBB::tbb PkgConfig::highway PkgConfig::fftw)
# Highway includes these files in themselves, once for each instruction set.
set_source_files_properties(fft_loops.cpp filter_loops.cpp vector_loops.cpp weighing_loops.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(fft_loops.cpp filter_loops.cpp vector_loops.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
# Processors without AVX2 get the plain code, since two more sets would add a third to the time to compile. Those with SVE
# use NEON, since the loops keep arrays of vectors.
target_compile_definitions(icrx_cpu PUBLIC HWY_DISABLED_TARGETS=ICRX_UNUSED_TARGETS
                           "ICRX_UNUSED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
