find_package(GTest REQUIRED)
include(GoogleTest)

# Declares the test program <name>_tests. Its sources compile in batches, which parses GoogleTest
# once for several files; so names in their anonymous namespaces must differ.
function(rangerig_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;LIBRARIES")
  add_executable(${name}_tests ${ARG_SOURCES})
  target_link_libraries(${name}_tests PRIVATE ${ARG_LIBRARIES} GTest::gmock_main)
  target_compile_options(${name}_tests PRIVATE -O1)
  set_target_properties(${name}_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       NO_PRETTY_VALUES)
endfunction()

add_subdirectory(fusion)
