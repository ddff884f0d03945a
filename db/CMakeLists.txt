find_package(SQLite3 REQUIRED)
find_package(fmt REQUIRED)

rangerig_library(db
  base/statistics.cpp
  base/text.cpp
  recording.cpp
  run.cpp
  store/file.cpp
  store/sqlite.cpp
  store/store.cpp
  store/stream.cpp
  summary.cpp
  verify.cpp
)
rangerig_embed(rangerig_db store/format_1.sql)
target_link_libraries(rangerig_db PRIVATE SQLite::SQLite3 PUBLIC fmt::fmt)
set_source_files_properties(store/store.cpp PROPERTIES
                            COMPILE_DEFINITIONS RANGERIG_VERSION="${PROJECT_VERSION}")
