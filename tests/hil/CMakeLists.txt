rangerig_tests(hil
  SOURCES
    course_test.cpp
    diagnosis_test.cpp
    real_walks_test.cpp
    faults_test.cpp
    suite_test.cpp
    replay_test.cpp
    scenario_test.cpp
    score_test.cpp
    simulator_test.cpp
    thinned_test.cpp
  LIBRARIES test_support rangerig::hil)
add_subdirectory(target)
add_subdirectory(pages)
add_subdirectory(serve)
