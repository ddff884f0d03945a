find_package(Eigen3 3.4 REQUIRED NO_MODULE)

rangerig_tests(fusion
  SOURCES
    math_test.cpp
    belief_test.cpp
    strapdown_test.cpp
    range_model_test.cpp
    first_fix_test.cpp
    link_table_test.cpp
    rig.cpp
    registry_test.cpp
    tracking_test.cpp
    bad_input_test.cpp
    inertial_test.cpp
    consistency_test.cpp
    correction_test.cpp
  LIBRARIES rangerig::fusion Eigen3::Eigen)
target_compile_options(fusion_tests PRIVATE -O1)  # Eigen crawls without.

add_test(NAME Fusion.NeedsNoRuntimeThatFirmwareLacks
         COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DLIBRARY=$<TARGET_FILE:rangerig_fusion>
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/check_symbols.cmake)

add_subdirectory(paper)
add_subdirectory(offline)
