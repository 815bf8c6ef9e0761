cmake_minimum_required(VERSION 3.18...3.31)
project(gpusa LANGUAGES CXX)

option(GPUSA_ALL_WIDTHS "Add portable builds with 32 and 64-byte vectors, for the tests" OFF)

if(MSVC)
  message(FATAL_ERROR "The cpu back end needs the vector extensions of GCC or Clang")
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 COMPONENTS Interpreter Development.Module REQUIRED)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

include_directories(kernels)
nanobind_add_module(_native kernels/cpu/module.cpp)
target_link_libraries(_native PRIVATE Threads::Threads)

# Compiles the kernels with vectors of `bytes` bytes. Further arguments are compiler flags.
function(add_instruction_set name bytes)
  add_library(${name} OBJECT kernels/cpu/entry.cpp)
  target_compile_definitions(${name} PRIVATE BUILD=${name}_build VECTOR_BYTES=${bytes})
  target_compile_options(${name} PRIVATE -O3 -fno-strict-aliasing -fvisibility=hidden ${ARGN})
  target_sources(_native PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

add_instruction_set(portable 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  target_compile_definitions(_native PRIVATE GPUSA_X86)
  add_instruction_set(avx2 32 -mavx2 -mbmi2)
  add_instruction_set(avx512 64 -mavx512bw -mavx512vl -mavx512dq -mbmi2)
endif()
if(GPUSA_ALL_WIDTHS)
  # The compiler imitates these widths on any processor. Optimising less keeps the build short.
  target_compile_definitions(_native PRIVATE GPUSA_ALL_WIDTHS)
  add_instruction_set(portable32 32 -O1 -Wno-psabi)
  add_instruction_set(portable64 64 -O1 -Wno-psabi)
endif()

install(TARGETS _native LIBRARY DESTINATION gpusa)
