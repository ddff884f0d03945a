rangerig_tests(target
  SOURCES
    firmware_test.cpp
    link_test.cpp
    live_test.cpp
  LIBRARIES test_support rangerig::hil)
add_dependencies(target_tests link_example)
rangerig_fuzzer(link SOURCE link_fuzz.cpp SEEDS link_seeds LIBRARIES rangerig::link)
