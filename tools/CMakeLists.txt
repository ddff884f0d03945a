find_package(Boost REQUIRED COMPONENTS program_options)

file(GLOB commands CONFIGURE_DEPENDS cli/commands/*.cpp cli/calibrate/*.cpp)
add_executable(rangerig
  ${commands}
  cli/command.cpp
  cli/completion.cpp
  cli/dispatch.cpp
  cli/main.cpp
  cli/options/file_options.cpp
  cli/options/live_feed.cpp
  cli/options/report_file.cpp
  cli/options/rig_options.cpp
  cli/options/run_options.cpp
  cli/terminal/console.cpp
  cli/terminal/elapsed_line.cpp
  cli/terminal/interrupt.cpp
  cli/terminal/terminal.cpp
  cli/usage.cpp
  cli/views/calibration_view.cpp
  cli/views/recording_view.cpp
  cli/views/run_view.cpp
  cli/views/suite_view.cpp
)
target_link_libraries(rangerig PRIVATE rangerig::hil rangerig::serve Boost::program_options)
add_dependencies(rangerig firmware)
# Nothing here is a hot path, and the JSON templates take twice as long to compile at -O2.
target_compile_options(rangerig PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(rangerig PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(RANGERIG_BENCH)
  add_subdirectory(bench)
endif()
