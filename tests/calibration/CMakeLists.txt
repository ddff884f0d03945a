file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
rangerig_tests(calibration SOURCES ${sources} LIBRARIES test_support rangerig::hil)
target_compile_definitions(calibration_tests PRIVATE RANGERIG_C_COMPILER="${CMAKE_C_COMPILER}")
