add_library(icrx_kernels STATIC parallel.cpp)
target_include_directories(icrx_kernels PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(icrx_kernels PRIVATE TBB::tbb)

if(icrx_has_cuda)
  # The tests link these same objects, and read the PTX out of them, which is why it is not compressed.
  add_library(icrx_cuda_objects OBJECT cuda/launch.cu cuda/module.cpp)
  target_link_libraries(icrx_cuda_objects PUBLIC icrx_kernels TBB::tbb ${CMAKE_DL_LIBS})
  target_include_directories(icrx_cuda_objects SYSTEM PUBLIC "$<$<COMPILE_LANGUAGE:CXX>:${CUDAToolkit_INCLUDE_DIRS};${nvtx_headers}>")
  target_compile_definitions(icrx_cuda_objects PRIVATE ICRX_VERSION="${PROJECT_VERSION}")
  set(flags ${icrx_nvcc_flags} --threads=0 -Xfatbin=-compress=false -Xptxas=--warn-on-spills -Xcompiler=-Wall,-Wextra)
  if(ICRX_WERROR)
    list(APPEND flags --Werror=all-warnings -Xptxas=--warning-as-error)
  endif()
  target_compile_options(icrx_cuda_objects PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${flags}>")
  set_target_properties(icrx_cuda_objects PROPERTIES UNITY_BUILD OFF)

  # The tests run Thrust's part on its host system instead. Its kernels are tuned by NVIDIA, spills and all.
  add_library(icrx-cuda MODULE cuda/thrust.cu)
  list(FILTER flags EXCLUDE REGEX ptxas|fatbin)
  target_compile_options(icrx-cuda PRIVATE ${flags})
  target_link_libraries(icrx-cuda PRIVATE icrx_cuda_objects CUDA::cufft CUDA::cudart_static)
  if(NOT ICRX_SANITIZE)
    target_link_options(icrx-cuda PRIVATE LINKER:--no-undefined)
  endif()
  # So that cuFFT is found without LD_LIBRARY_PATH, which still wins.
  get_filename_component(cufft_folder ${CUDA_cufft_LIBRARY} DIRECTORY)
  target_link_options(icrx-cuda PRIVATE LINKER:--enable-new-dtags)
  set_target_properties(icrx-cuda PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} BUILD_WITH_INSTALL_RPATH ON
                        INSTALL_RPATH ${cufft_folder})
endif()
