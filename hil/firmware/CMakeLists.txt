# Never built: it lets the linters see the firmware's sources.
file(GLOB boards boards/*.cpp)
add_library(firmware_sources OBJECT EXCLUDE_FROM_ALL core.cpp main.cpp ${boards})
target_link_libraries(firmware_sources PRIVATE rangerig::link)
target_compile_definitions(firmware_sources PRIVATE RANGERIG_VERSION="${PROJECT_VERSION}")
set_target_properties(firmware_sources PROPERTIES UNITY_BUILD OFF)

add_custom_target(firmware)
find_program(RANGERIG_ARM_CXX arm-none-eabi-g++)
if(RANGERIG_ARM_CXX)
  execute_process(COMMAND ${RANGERIG_ARM_CXX} -print-file-name=libstdc++.a OUTPUT_VARIABLE library
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
if(NOT RANGERIG_FIRMWARE OR NOT IS_ABSOLUTE "${library}")
  message(STATUS "No firmware: it takes gcc-arm-none-eabi and libstdc++-arm-none-eabi-newlib")
  return()
endif()

set(images ${PROJECT_BINARY_DIR}/firmware)
file(MAKE_DIRECTORY ${images})
set(processor -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16)
get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
get_directory_property(project_flags COMPILE_OPTIONS)
set(c_flags ${processor} ${project_flags} -O2 -DNDEBUG -ffunction-sections -fdata-sections
    -fno-math-errno -Wdouble-promotion -Wno-psabi -I${PROJECT_SOURCE_DIR}
    -I${PROJECT_SOURCE_DIR}/hil/link -isystem ${eigen} -DRANGERIG_VERSION="${PROJECT_VERSION}")
set(cxx_flags -std=c++20 -fno-exceptions -fno-rtti -fno-threadsafe-statics)

function(firmware_object name source)
  add_custom_command(OUTPUT ${name}.o
    COMMAND ${CMAKE_CXX_COMPILER_LAUNCHER} ${RANGERIG_ARM_CXX} ${c_flags} ${ARGN}
            -MD -MF ${name}.d -c ${source} -o ${CMAKE_CURRENT_BINARY_DIR}/${name}.o
    DEPENDS ${source} DEPFILE ${name}.d COMMENT "Cross-compiling ${name}" VERBATIM)
endfunction()

function(firmware_image name board)
  set(objects core.o main.o link.o ${board}.o ${ARGN})
  set(script ${CMAKE_CURRENT_SOURCE_DIR}/boards/${board}.ld)
  add_custom_command(OUTPUT ${images}/${name}.elf
    COMMAND ${RANGERIG_ARM_CXX} ${processor} -nostartfiles --specs=nano.specs -Wl,--gc-sections
            -L${CMAKE_CURRENT_SOURCE_DIR} -T${script} ${objects} -o ${images}/${name}.elf
    DEPENDS ${objects} ${script} sections.ld COMMENT "Linking ${name}.elf" VERBATIM)
  set_property(TARGET firmware APPEND PROPERTY SOURCES ${images}/${name}.elf)
endfunction()

# All of fusion/ compiles as one file, which reads Eigen once.
get_target_property(sources rangerig_fusion SOURCES)
list(FILTER sources EXCLUDE REGEX "^(offline/|registry)")
list(TRANSFORM sources REPLACE "(.+)" "#include \"fusion/\\1\"\n")
list(JOIN sources "" includes)
set(whole ${CMAKE_CURRENT_BINARY_DIR}/fusion.cpp)
file(CONFIGURE OUTPUT ${whole} CONTENT "${includes}")

set(registry ${PROJECT_SOURCE_DIR}/fusion/registry.cpp)
firmware_object(fusion ${whole} ${cxx_flags} -fno-tree-loop-distribute-patterns)
firmware_object(registry ${registry} ${cxx_flags})
firmware_object(core ${CMAKE_CURRENT_SOURCE_DIR}/core.cpp ${cxx_flags})
firmware_object(main ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp ${cxx_flags} -fno-strict-aliasing)
firmware_object(link ${PROJECT_SOURCE_DIR}/hil/link/rangerig_link.c -x c -std=c99)
foreach(source IN LISTS boards)
  get_filename_component(board ${source} NAME_WE)
  firmware_object(${board} ${source} ${cxx_flags})
  firmware_image(${board} ${board} fusion.o registry.o)
endforeach()

# An image for each estimator alone shows what that one costs in flash. kVsmmEkf gives vsmm-ekf.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${registry})
file(READ ${registry} table)
string(REGEX MATCHALL "&([a-z]+::)?k[A-Z][A-Za-z]+" symbols "${table}")
foreach(symbol IN LISTS symbols)
  string(REGEX REPLACE "^&([a-z]+::)?k" "" name ${symbol})
  string(REGEX REPLACE "([a-z])([A-Z])" "\\1-\\2" name ${name})
  string(TOLOWER ${name} name)
  firmware_object(only-${name} ${registry} ${cxx_flags} "-DRANGERIG_ONLY_ESTIMATOR=${symbol}")
  firmware_image(mps2-an386-${name} mps2-an386 fusion.o only-${name}.o)
endforeach()

if(RANGERIG_TESTS)  # What a firmware's usual flags do to the bits.
  firmware_object(fused ${whole} ${cxx_flags} -ffp-contract=fast)
  firmware_image(fused-multiply-add mps2-an386 fused.o registry.o)
endif()
