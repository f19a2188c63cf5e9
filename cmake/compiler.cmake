if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Only the kernels gain from -O3, which doubles the time to compile; fallback_cpu asks for it.
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

option(ICRX_CCACHE "Compile through ccache, if it is installed" ON)
find_program(ccache_program ccache)
if(ICRX_CCACHE AND ccache_program AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${ccache_program})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${ccache_program})
endif()

# Without errno and traps, loops with square roots and comparisons vectorise. Without contraction, a kernel
# rounds alike under every instruction set and on a GPU.
set(icrx_flags -fno-math-errno -fno-trapping-math -ffp-contract=off
    -Wall -Wextra -Wshadow -Wconversion -Wno-missing-field-initializers)
if(ICRX_WERROR)
  list(APPEND icrx_flags -Werror)
endif()
if(ICRX_SANITIZE)
  set(icrx_sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  list(APPEND icrx_flags ${icrx_sanitizers} -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(${icrx_sanitizers})
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${icrx_flags}>")

# Adds every source file in the given folders to a target, as one unit of compilation, because most of the time
# goes into library headers. -DCMAKE_UNITY_BUILD=OFF compiles file by file.
option(CMAKE_UNITY_BUILD "Compile related folders as one unit" ON)
function(icrx_add_folders target first_folder)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_filename_component(first_path ${first_folder} ABSOLUTE)
  get_filename_component(group ${first_path} NAME)
  foreach(folder ${first_folder} ${ARGN})
    get_filename_component(path ${folder} ABSOLUTE)
    file(GLOB sources CONFIGURE_DEPENDS ${path}/*.cpp)
    list(FILTER sources EXCLUDE REGEX /main.cpp$)
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
