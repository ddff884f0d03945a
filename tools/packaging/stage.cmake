# Runs while installing. From the tree at `source` and the built `program`, it prepares in `staged`
# the files that are not installed as they are.
cmake_policy(VERSION 3.22)

# The libraries' interface. What is listed here stays, in every later version.
set(public_headers
  calibration/model.h
  daq/device.h
  daq/imu/imu_device.h
  daq/time/clock.h
  daq/uwb/uwb_device.h
  db/base/error.h
  db/recording.h
  db/records.h
  db/run.h
  db/store/store.h
  fusion/correction/correction.h
  fusion/estimator.h
  fusion/offline/smoother.h
  fusion/registry.h
  hil/run/replay.h
  hil/sim/scenario.h
  hil/sim/simulator.h)

# The Debian packages whose code is compiled into the program, the libraries or the firmware.
set(compiled_in libeigen3-dev nlohmann-json3-dev libfmt-dev libtomlplusplus-dev libceres-dev
    libjs-dygraphs libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib)

# Stages a header and all that it includes, and gives its path within include/rangerig. One that is
# not public goes under detail/, which promises nothing.
function(stage_header header result)
  set(place ${header})
  if(NOT header IN_LIST public_headers)
    set(place detail/${header})
  endif()
  set(${result} ${place} PARENT_SCOPE)
  if(NOT EXISTS ${staged}/include/${place})
    file(READ ${source}/${header} text)
    string(REGEX MATCHALL "#include \"[^\"]+\"" lines "${text}")
    foreach(line IN LISTS lines)
      string(REGEX REPLACE ".*\"(.+)\"" "\\1" included ${line})
      stage_header(${included} included)
      string(REPLACE ${line} "#include <rangerig/${included}>" text "${text}")
    endforeach()
    file(WRITE ${staged}/include/${place} "${text}")
  endif()
endfunction()

# With the source files that its pages link to, so that the links hold.
function(stage_manual)
  file(COPY ${source}/README.md ${source}/LICENSE ${source}/docs DESTINATION ${staged}/manual)
  file(GLOB_RECURSE pages ${source}/docs/*.md)
  foreach(page IN LISTS pages)
    file(READ ${page} text)
    string(REGEX MATCHALL "\\(\\.\\./[^)#]+" links "${text}")
    list(TRANSFORM links REPLACE "^\\((\\.\\./)+" "")
    foreach(link IN LISTS links)
      get_filename_component(folder ${link} DIRECTORY)
      if(EXISTS ${source}/${link})
        file(COPY ${source}/${link} DESTINATION ${staged}/manual/${folder})
      endif()
    endforeach()
  endforeach()
endfunction()

function(stage_licences)
  file(READ ${source}/LICENSE licence)
  file(WRITE ${staged}/manual/copyright "${licence}
Code from other projects is compiled in. Their notices are in licences/, each under the name of
the Debian package that it came from.
")
  foreach(package IN LISTS compiled_in)
    if(EXISTS /usr/share/doc/${package}/copyright)
      file(READ /usr/share/doc/${package}/copyright notice)
      file(WRITE ${staged}/manual/licences/${package} "${notice}")
    endif()
  endforeach()
endfunction()

file(REMOVE_RECURSE ${staged})
foreach(header IN LISTS public_headers)
  stage_header(${header} place)
endforeach()
stage_manual()
stage_licences()
execute_process(COMMAND ${program} --man-page COMMAND gzip -9n OUTPUT_FILE ${staged}/rangerig.1.gz
                COMMAND_ERROR_IS_FATAL ANY)
