# What `cmake --install` and the Debian package hold. docs/install.md lists it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Fixed, since the program looks for its firmware at ../share/rangerig from itself.
set(data share/rangerig)
set(manual share/doc/rangerig)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/rangerig)
set(source ${PROJECT_SOURCE_DIR})
set(staged ${CMAKE_CURRENT_BINARY_DIR}/staged)

install(TARGETS rangerig DESTINATION bin)
install(DIRECTORY ${PROJECT_BINARY_DIR}/firmware DESTINATION ${data} OPTIONAL
        FILES_MATCHING PATTERN mps2-*.elf PATTERN stm32*.elf)
install(DIRECTORY ${source}/hil/sim/scenarios ${source}/hil/suite/suites ${source}/hil/link example
        DESTINATION ${data} PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES example/CMakeLists.txt DESTINATION ${data}/example)
install(FILES rig.toml DESTINATION ${data})
install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME rangerig)
install(FILES 60-rangerig.rules DESTINATION lib/udev/rules.d)
install(FILES rangerig-record@.service DESTINATION lib/systemd/system)

# The headers, the manual and the man page are prepared from the tree as it is when installing.
install(CODE "
  set(source \"${source}\")
  set(staged \"${staged}\")
  set(program \"$<TARGET_FILE:rangerig>\")
  include(\"${CMAKE_CURRENT_SOURCE_DIR}/stage.cmake\")")
install(DIRECTORY ${staged}/include/ DESTINATION include/rangerig)
install(DIRECTORY ${staged}/manual/ DESTINATION ${manual})
install(FILES ${staged}/rangerig.1.gz DESTINATION share/man/man1)
install(CODE "file(REMOVE_RECURSE \"${staged}\")")

# Each library is exported by itself, so that its user needs only its own dependencies.
foreach(name IN ITEMS fusion offline link db daq calibration hil)
  set_target_properties(rangerig_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_options(rangerig_${name} INTERFACE $<INSTALL_INTERFACE:-ffp-contract=off>)
  if(NOT name STREQUAL link)
    target_compile_features(rangerig_${name} INTERFACE $<INSTALL_INTERFACE:cxx_std_20>)
  endif()
  install(TARGETS rangerig_${name} EXPORT ${name} INCLUDES DESTINATION include)
  install(EXPORT ${name} NAMESPACE rangerig:: FILE rangerig-${name}-targets.cmake
          DESTINATION ${config})
endforeach()
# Firmware takes the C library as two files, so its header goes by its bare name too.
target_include_directories(rangerig_link INTERFACE $<INSTALL_INTERFACE:include/rangerig/link>)
install(FILES ${source}/hil/link/rangerig_link.h DESTINATION include/rangerig/link)

write_basic_package_version_file(rangerig-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES rangerig-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/rangerig-config-version.cmake
        DESTINATION ${config})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ
    GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT "The rangerig authors <rangerig@localhost>" CACHE STRING
    "The maintainer of the Debian package")
set(CPACK_PACKAGE_DESCRIPTION
    "Records an IMU and ultra-wideband modules, calibrates the radios, and replays
the walks through estimators on this computer or in firmware. With static
libraries and headers, for find_package(rangerig) in CMake.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS qemu-system-arm)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, sqlite3")
include(CPack)
