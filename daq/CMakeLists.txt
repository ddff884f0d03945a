find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

rangerig_library(daq
  recorder/item_writer.cpp
  recorder/lane.cpp
  recorder/live_recording.cpp
  recorder/queue.cpp
  recorder/recorder.cpp
  recorder/watch.cpp
  rig.cpp
  time/clock.cpp
  time/clock_fit.cpp
)
target_link_libraries(rangerig_daq PUBLIC rangerig::db Threads::Threads)
add_subdirectory(imu)
add_subdirectory(uwb)
