rangerig_library(link rangerig_link.c)
target_include_directories(rangerig_link PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
set_target_properties(rangerig_link PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)

add_executable(link_example examples/example.c)
target_link_libraries(link_example PRIVATE rangerig::link m)
