# The science sees neither files nor a particular back end.
add_library(icrx_science STATIC)
icrx_add_folders(icrx_science . analysis assignment calibration chemistry numerics settings signal simulation stitching)
target_link_libraries(icrx_science PUBLIC icrx_kernels fmt::fmt TBB::tbb PRIVATE Eigen3::Eigen FastFloat::fast_float)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS ICRX_VERSION="${PROJECT_VERSION}")

add_library(icrx_pipeline STATIC)
icrx_add_folders(icrx_pipeline pipeline)
target_link_libraries(icrx_pipeline PUBLIC icrx_io icrx_cpu)

add_library(icrx_cli STATIC)
icrx_add_folders(icrx_cli cli)
target_link_libraries(icrx_cli PUBLIC icrx_pipeline PRIVATE CLI11::CLI11)

add_executable(icrx cli/main.cpp)
target_link_libraries(icrx PRIVATE icrx_cli)
