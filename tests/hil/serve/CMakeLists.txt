rangerig_tests(serve
  SOURCES
    follower_test.cpp
    guards_test.cpp
    serve_test.cpp
  LIBRARIES test_support rangerig::serve)
