cmake_minimum_required(VERSION 3.22)
project(rangerig VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Test rig and data acquisition for indoor INS/UWB positioning")

option(RANGERIG_TESTS "Build the test suite" OFF)
option(RANGERIG_BENCH "Build the benchmarks; see tools/bench/speed.sh" OFF)
option(RANGERIG_FUZZ "Link the fuzz targets with libFuzzer; see tools/fuzz.sh" OFF)
option(RANGERIG_FIRMWARE "Cross-compile the firmware, if the Arm toolchain is there" ON)
option(RANGERIG_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Library headers take most of the compiler's time, so batches halve that of a first build.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile several source files as one")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 8 CACHE STRING "How many")

# A fused multiply-add rounds differently, so results would depend on the processor.
add_compile_options(-ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                    -Wno-sign-conversion -Wno-missing-field-initializers)
if(RANGERIG_WERROR)
  add_compile_options(-Werror)
endif()

# Declares the library rangerig::<name>. Includes are written from the project's root.
function(rangerig_library name)
  add_library(rangerig_${name} STATIC ${ARGN})
  add_library(rangerig::${name} ALIAS rangerig_${name})
  target_include_directories(rangerig_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
endfunction()

# Lets `target` take the text file `source` as a string literal: #include "<name>.inc".
function(rangerig_embed_as target name source)
  file(READ ${source} text)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/embedded/${name}.inc
       CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  target_include_directories(${target} SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/embedded)
endfunction()

# The same for files of the project, each named by its path from the root.
function(rangerig_embed target)
  foreach(name IN LISTS ARGN)
    file(RELATIVE_PATH relative ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
    rangerig_embed_as(${target} ${relative} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  endforeach()
endfunction()

add_subdirectory(db)
add_subdirectory(fusion)
add_subdirectory(fusion/offline)
add_subdirectory(daq)
add_subdirectory(calibration)
add_subdirectory(hil)
add_subdirectory(tools)
add_subdirectory(tools/packaging)

if(RANGERIG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
