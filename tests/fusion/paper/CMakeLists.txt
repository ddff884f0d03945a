target_sources(fusion_tests PRIVATE
  messages_test.cpp
  filters_test.cpp
  scene_test.cpp
  front_end_test.cpp
  any_input_test.cpp)

rangerig_tests(paper SOURCES published_test.cpp LIBRARIES test_support)
