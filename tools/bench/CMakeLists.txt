find_package(benchmark REQUIRED)
find_package(SQLite3 REQUIRED)
find_path(RANGERIG_BFL_HEADERS bfl_constants.h PATH_SUFFIXES bfl REQUIRED)

add_executable(rangerig_bench
  bfl.cpp
  filters.cpp
  hour.cpp
  main.cpp
  writer.cpp
)
target_include_directories(rangerig_bench SYSTEM PRIVATE ${RANGERIG_BFL_HEADERS})
target_compile_definitions(rangerig_bench PRIVATE RANGERIG_PROGRAM="$<TARGET_FILE:rangerig>")
# Debian's orocos-bfl.pc is broken, so the library goes by its name.
target_link_libraries(rangerig_bench PRIVATE rangerig::hil SQLite::SQLite3 benchmark::benchmark
                      orocos-bfl)
add_dependencies(rangerig_bench rangerig)

# BFL's headers define short macros, which must not reach other files.
set_source_files_properties(bfl.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
