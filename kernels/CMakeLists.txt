add_library(icrx_kernels INTERFACE)
target_include_directories(icrx_kernels INTERFACE ${PROJECT_SOURCE_DIR})

if(icrx_has_cuda)
  add_library(icrx-cuda MODULE cuda/module.cu)
  target_link_libraries(icrx-cuda PRIVATE icrx_kernels CUDA::cufft)
  target_compile_definitions(icrx-cuda PRIVATE ICRX_VERSION="${PROJECT_VERSION}" ICRX_LAUNCH_HEADER="kernels/cuda/launch.hpp")
  # No fused multiply-add, so that the kernels round as they do on the CPU. Unless it may run one block per
  # multiprocessor, ptxas spills the line fit's registers.
  target_compile_options(icrx-cuda PRIVATE -std=c++20 --expt-relaxed-constexpr --fmad=false --threads=0
                         -Xptxas=--warn-on-spills,--minnctapersm=1 -Xcompiler=-Wall,-Wextra)
  if(ICRX_WERROR)
    target_compile_options(icrx-cuda PRIVATE --Werror=all-warnings -Xptxas=--warning-as-error)
  endif()
  set_target_properties(icrx-cuda PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD OFF
                        INSTALL_RPATH_USE_LINK_PATH ON)
endif()
