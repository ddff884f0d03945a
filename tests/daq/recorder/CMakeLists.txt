rangerig_tests(recorder
  SOURCES
    kill_test.cpp
    lane_test.cpp
    record_test.cpp
    recorder_test.cpp
  LIBRARIES test_support rangerig::daq)
