find_package(Boost REQUIRED COMPONENTS program_options)

file(GLOB commands CONFIGURE_DEPENDS cli/commands/*.cpp cli/calibrate/*.cpp)
add_executable(rangerig
  ${commands}
  cli/calibration_view.cpp
  cli/command.cpp
  cli/completion.cpp
  cli/console.cpp
  cli/dispatch.cpp
  cli/elapsed_line.cpp
  cli/file_options.cpp
  cli/interrupt.cpp
  cli/live_feed.cpp
  cli/main.cpp
  cli/recording_view.cpp
  cli/report_file.cpp
  cli/rig_options.cpp
  cli/run_options.cpp
  cli/run_view.cpp
  cli/suite_view.cpp
  cli/terminal.cpp
  cli/usage.cpp
)
target_link_libraries(rangerig PRIVATE rangerig::hil rangerig::serve Boost::program_options)
add_dependencies(rangerig firmware)
# Nothing here is a hot path, and the JSON templates take twice as long to compile at -O2.
target_compile_options(rangerig PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(rangerig PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(RANGERIG_BENCH)
  add_subdirectory(bench)
endif()
