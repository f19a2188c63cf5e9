# base/ and science/ see neither files nor a particular back end.
add_library(icrx_science STATIC)
icrx_add_folders(icrx_science base science/settings science/simulation science/summaries science/workflows)
icrx_add_folders(icrx_science science/assignment)
icrx_add_folders(icrx_science science/calibration science/chemistry science/first_pass science/identify)
icrx_add_folders(icrx_science science/signal)
icrx_add_folders(icrx_science science/lists base/numerics science/result science/scans science/stitching science/study)
target_link_libraries(icrx_science PUBLIC icrx_kernels fmt::fmt TBB::tbb PRIVATE Eigen3::Eigen FastFloat::fast_float)
target_compile_definitions(icrx_science PRIVATE ICRX_VERSION="${PROJECT_VERSION}")

add_library(icrx_pipeline STATIC)
icrx_add_folders(icrx_pipeline drivers/pipeline drivers/batch)
icrx_add_folders(icrx_pipeline drivers/hardware drivers/diagnostics drivers/benchmark)
target_compile_options(icrx_pipeline PRIVATE $<$<CONFIG:Release>:-O1>)  # it only joins the stages
target_link_libraries(icrx_pipeline PUBLIC icrx_io icrx_cpu PRIVATE ${CMAKE_DL_LIBS})
file(RELATIVE_PATH modules_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/icrx)
target_compile_definitions(icrx_pipeline PRIVATE ICRX_MODULES_FROM_PROGRAM="${modules_from_program}")

add_library(icrx_cli STATIC)
icrx_add_folders(icrx_cli drivers/cli)
target_link_libraries(icrx_cli PUBLIC icrx_pipeline PRIVATE CLI11::CLI11)
target_compile_options(icrx_cli PRIVATE $<IF:$<CONFIG:Release>,-O1,-O0>)  # the parser takes long to optimise, and no time to run

add_executable(icrx drivers/cli/main.cpp)
target_link_libraries(icrx PRIVATE icrx_cli)

add_library(icrx_api OBJECT drivers/api/api.cpp)
target_link_libraries(icrx_api PUBLIC icrx_pipeline)

add_library(icrx_library SHARED)
target_link_libraries(icrx_library PRIVATE icrx_api)
target_compile_features(icrx_library INTERFACE cxx_std_17)
set_target_properties(icrx_library PROPERTIES OUTPUT_NAME icrx EXPORT_NAME icrx VERSION ${PROJECT_VERSION} SOVERSION 0
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# GCC's -O2 leaves loops over the elements of a formula, and the like, unvectorised.
target_compile_options(icrx_science PRIVATE $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-ftree-vectorize>)
