file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
if(sources)
  rangerig_tests(calibration SOURCES ${sources} LIBRARIES test_support rangerig::hil)
endif()
