# The science sees neither files nor a particular back end.
add_library(icrx_science STATIC)
icrx_add_folders(icrx_science . analysis assignment calibration chemistry numerics settings signal simulation stitching)
target_link_libraries(icrx_science PUBLIC icrx_kernels fmt::fmt TBB::tbb PRIVATE Eigen3::Eigen FastFloat::fast_float)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS ICRX_VERSION="${PROJECT_VERSION}")

add_library(icrx_pipeline STATIC)
icrx_add_folders(icrx_pipeline pipeline pipeline/diagnostics pipeline/hardware)
target_link_libraries(icrx_pipeline PUBLIC icrx_io icrx_cpu PRIVATE ${CMAKE_DL_LIBS})

add_library(icrx_cli STATIC)
icrx_add_folders(icrx_cli cli)
target_link_libraries(icrx_cli PUBLIC icrx_pipeline PRIVATE CLI11::CLI11)
target_compile_options(icrx_cli PRIVATE -O0)  # parsing options takes no time, but optimising the parser does

add_executable(icrx cli/main.cpp)
target_link_libraries(icrx PRIVATE icrx_cli)

file(RELATIVE_PATH modules_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/icrx)
target_compile_definitions(icrx_pipeline PRIVATE ICRX_MODULES_FROM_PROGRAM="${modules_from_program}"
                           ICRX_MODULES="${CMAKE_INSTALL_FULL_LIBDIR}/icrx")
