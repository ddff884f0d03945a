find_package(Eigen3 3.4 REQUIRED NO_MODULE)

rangerig_tests(offline
  SOURCES
    smoother_test.cpp
    walk_calibration_test.cpp
    chain_solver_test.cpp
    factor_test.cpp
  LIBRARIES test_support rangerig::offline Eigen3::Eigen)
