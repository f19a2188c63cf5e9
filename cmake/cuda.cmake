# The toolkit's headers are enough for the tests' host build of the CUDA back end; the module needs nvcc.
find_package(CUDAToolkit 12 QUIET)
if(ICRX_CUDA AND CUDAToolkit_FOUND AND CUDAToolkit_NVCC_EXECUTABLE)
  if(NOT CMAKE_CUDA_ARCHITECTURES)
    # Code for one architecture also runs on its later minor versions. PTX covers all the others.
    set(CMAKE_CUDA_ARCHITECTURES 75 80-real 90-real)
    if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
      list(APPEND CMAKE_CUDA_ARCHITECTURES 100-real 120-real)
    endif()
  endif()
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE} CACHE FILEPATH "CUDA compiler")
  enable_language(CUDA)
  # CMake knows C++20 for nvcc only from 3.25.2, so the module passes the flag itself.
  set(CMAKE_CUDA_STANDARD_DEFAULT "")
  set(icrx_has_cuda ON)
  message(STATUS "icrx: building the CUDA module with nvcc ${CUDAToolkit_VERSION}")
else()
  message(STATUS "icrx: building without the CUDA module")
endif()
