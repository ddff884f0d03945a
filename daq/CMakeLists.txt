find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

rangerig_library(daq
  time/clock.cpp
  time/clock_fit.cpp
)
target_link_libraries(rangerig_daq PUBLIC rangerig::db Threads::Threads)
add_subdirectory(imu)
add_subdirectory(uwb)
