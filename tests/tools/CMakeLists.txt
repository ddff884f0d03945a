rangerig_tests(tools
  SOURCES
    any_text_test.cpp
    cli_test.cpp
    durability_test.cpp
    interrupt_test.cpp
  LIBRARIES test_support)
target_compile_definitions(tools_tests PRIVATE RANGERIG_SOURCE="${PROJECT_SOURCE_DIR}")

foreach(name Pages Guides.test_readme Guides.test_recording Guides.test_calibration
             Guides.test_firmware Guides.test_export)
  add_test(NAME docs.${name} COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/docs_test.py
                                     $<TARGET_FILE:rangerig> ${name})
endforeach()

# These need no compiling. Each takes the build folder.
foreach(name IN ITEMS completion demo install)
  add_test(NAME tools.${name}_test COMMAND /usr/bin/python3 -B
           ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py ${PROJECT_BINARY_DIR})
endforeach()
set_tests_properties(tools.demo_test tools.install_test PROPERTIES RESOURCE_LOCK build_folder)
