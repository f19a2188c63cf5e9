add_library(icrx_kernels INTERFACE)
target_include_directories(icrx_kernels INTERFACE ${PROJECT_SOURCE_DIR})
