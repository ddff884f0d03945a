add_subdirectory(imu)
add_subdirectory(uwb)
add_subdirectory(recorder)
