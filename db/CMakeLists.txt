find_package(SQLite3 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

rangerig_library(db
  base/statistics.cpp
  base/text.cpp
  base/unfinished.cpp
  formats/defaults_file.cpp
  formats/export/csv.cpp
  formats/export/euroc.cpp
  formats/export/export.cpp
  formats/export/mcap.cpp
  formats/export/mcap_messages.cpp
  formats/export/mcap_writer.cpp
  formats/export/recording_tables.cpp
  formats/export/sqlite.cpp
  formats/export/tum.cpp
  formats/import.cpp
  formats/input.cpp
  formats/output.cpp
  formats/plausibility.cpp
  formats/survey_file.cpp
  formats/table/columns.cpp
  formats/table/decoder.cpp
  formats/table/fields.cpp
  formats/table/header.cpp
  formats/table/lines.cpp
  formats/table/numbers.cpp
  formats/table/options.cpp
  formats/table/reader.cpp
  formats/table/units.cpp
  formats/table/values.cpp
  formats/toml_file.cpp
  radio/power.cpp
  radio/timestamps.cpp
  recording.cpp
  run.cpp
  store/extract.cpp
  store/file.cpp
  store/presence.cpp
  store/sqlite.cpp
  store/store.cpp
  store/stream.cpp
  calibration.cpp
  difference.cpp
  feed_order.cpp
  sampler.cpp
  tracked.cpp
  summary.cpp
  verify.cpp
)
rangerig_embed(rangerig_db store/format_1.sql)
target_link_libraries(rangerig_db PRIVATE SQLite::SQLite3 tomlplusplus::tomlplusplus
                      ZLIB::ZLIB PkgConfig::zstd
                      PUBLIC fmt::fmt nlohmann_json::nlohmann_json)
set_source_files_properties(store/store.cpp PROPERTIES
                            COMPILE_DEFINITIONS RANGERIG_VERSION="${PROJECT_VERSION}")
