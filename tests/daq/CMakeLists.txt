add_subdirectory(imu)
add_subdirectory(uwb)
