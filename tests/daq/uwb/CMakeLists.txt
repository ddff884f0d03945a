find_package(PkgConfig REQUIRED)
pkg_check_modules(modbus REQUIRED IMPORTED_TARGET libmodbus)

rangerig_tests(uwb
  SOURCES
    capture_test.cpp
    command_test.cpp
    driver_test.cpp
    field_report_test.cpp
    parser_test.cpp
    round_trip_test.cpp
    serial_test.cpp
    pty_disguise.cpp
  LIBRARIES test_support rangerig::hil PkgConfig::modbus)
set_target_properties(uwb_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 8)
set_source_files_properties(pty_disguise.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(uwb_tests PRIVATE RANGERIG_UWB_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/seeds")

# Each folder of seeds is named after its protocol.
file(GLOB protocols CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/seeds seeds/*)
foreach(protocol IN LISTS protocols)
  string(MAKE_C_IDENTIFIER ${protocol} name)
  rangerig_fuzzer(${name} SOURCE parser_fuzz.cpp SEEDS seeds/${protocol} LIBRARIES rangerig::daq)
  target_compile_definitions(${name}_fuzz PRIVATE RANGERIG_PROTOCOL="${protocol}")
endforeach()
