# Linked as objects, so that libftdi1 binds to the libusb functions in usb_bus.cpp.
add_library(imu_rig OBJECT rig/usb_bus.cpp rig/witness.cpp)
target_link_libraries(imu_rig PUBLIC rangerig::hil PkgConfig::ftdi)

rangerig_tests(imu
  SOURCES
    clock_fit_test.cpp
    emulator_test.cpp
    playback_test.cpp
    spidev_test.cpp
    start_up_test.cpp
    stream_test.cpp
  LIBRARIES imu_rig test_support)
target_link_options(imu_tests PRIVATE LINKER:--wrap=ioctl,--wrap=poll,--wrap=clock_gettime)

add_executable(imu_driver_bench driver_bench.cpp)
target_link_libraries(imu_driver_bench PRIVATE imu_rig)
