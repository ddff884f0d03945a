find_package(benchmark REQUIRED)
find_package(SQLite3 REQUIRED)

add_executable(rangerig_bench
  main.cpp
  writer.cpp
)
target_link_libraries(rangerig_bench PRIVATE rangerig::hil SQLite::SQLite3 benchmark::benchmark)
