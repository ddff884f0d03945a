rangerig_tests(tools
  SOURCES
    cli_test.cpp
    durability_test.cpp
  LIBRARIES test_support)
target_compile_definitions(tools_tests PRIVATE RANGERIG_SOURCE="${PROJECT_SOURCE_DIR}")
