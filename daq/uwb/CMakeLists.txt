pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)

file(GLOB protocols CONFIGURE_DEPENDS protocols/*.cpp)
target_sources(rangerig_daq PRIVATE
  ${protocols}
  decode/decoder.cpp
  decode/device_clock.cpp
  decode/parser.cpp
  decode/stamper.cpp
  import/import.cpp
  import/saved_log.cpp
  ports.cpp
  protocol.cpp
  serial/line.cpp
  serial/serial_port.cpp
  uwb_device.cpp
)
target_link_libraries(rangerig_daq PRIVATE PkgConfig::serialport)
