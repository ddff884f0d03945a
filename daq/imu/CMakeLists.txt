pkg_check_modules(ftdi REQUIRED IMPORTED_TARGET GLOBAL libftdi1 libusb-1.0)

target_sources(rangerig_daq PRIVATE
  adis/model.cpp
  adis/part.cpp
  adis_device.cpp
  imu_device.cpp
  links/bridge.cpp
  links/ftdi_link.cpp
  links/spidev_link.cpp
  stamper.cpp
)
target_link_libraries(rangerig_daq PRIVATE PkgConfig::ftdi)
