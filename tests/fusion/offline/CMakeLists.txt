rangerig_tests(offline
  SOURCES
    smoother_test.cpp
    walk_calibration_test.cpp
    chain_solver_test.cpp
  LIBRARIES test_support rangerig::offline)
