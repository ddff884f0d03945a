find_package(GTest REQUIRED)
include(GoogleTest)

# Declares the test program <name>_tests. Its sources compile in batches, which parses GoogleTest
# once for several files; so names in their anonymous namespaces must differ.
function(rangerig_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;LIBRARIES")
  add_executable(${name}_tests ${ARG_SOURCES})
  target_link_libraries(${name}_tests PRIVATE ${ARG_LIBRARIES} GTest::gmock_main)
  target_compile_options(${name}_tests PRIVATE -O0)  # The code under test stays optimised.
  set_target_properties(${name}_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       NO_PRETTY_VALUES)
endfunction()

# Declares the libFuzzer program <name>_fuzz, which starts from the files in the folder SEEDS.
# In other builds it is only compiled, so that it stays in step with the code.
add_custom_target(fuzzers)
function(rangerig_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "SOURCE;SEEDS" "LIBRARIES")
  if(RANGERIG_FUZZ)
    set(folder ${PROJECT_BINARY_DIR}/fuzzers)
    add_executable(${name}_fuzz ${ARG_SOURCE})
    target_link_options(${name}_fuzz PRIVATE -fsanitize=fuzzer)
    set_target_properties(${name}_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${folder})
    file(COPY ${ARG_SEEDS}/ DESTINATION ${folder}/${name}_fuzz.seeds)
    add_dependencies(fuzzers ${name}_fuzz)
  else()
    add_library(${name}_fuzz OBJECT ${ARG_SOURCE})
  endif()
  target_link_libraries(${name}_fuzz PRIVATE ${ARG_LIBRARIES})
endfunction()

add_subdirectory(support)
add_subdirectory(db)
add_subdirectory(fusion)
add_subdirectory(daq)
add_subdirectory(calibration)
add_subdirectory(hil)
add_subdirectory(tools)
