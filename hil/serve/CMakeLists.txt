find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
find_package(SQLite3 REQUIRED)

rangerig_library(serve
  follower.cpp
  http.cpp
  locator.cpp
  pages.cpp
  pulse.cpp
  store_reader.cpp
)
rangerig_embed(rangerig_serve web/index.js web/live.js web/poll.js)
target_link_libraries(rangerig_serve PUBLIC rangerig::hil PRIVATE PkgConfig::httplib SQLite::SQLite3)
# The JSON templates take twice as long to compile at -O2.
target_compile_options(rangerig_serve PRIVATE $<$<CONFIG:Release>:-O1>)
