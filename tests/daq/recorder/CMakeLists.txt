rangerig_tests(recorder
  SOURCES
    lane_test.cpp
    recorder_test.cpp
  LIBRARIES test_support rangerig::daq)
