find_package(Eigen3 3.4 REQUIRED NO_MODULE)

# Apart from rangerig::fusion, since it uses the heap and double precision.
rangerig_library(offline
  chain_solver.cpp
  graph.cpp
  motion_factors.cpp
  noise.cpp
  options.cpp
  preintegration.cpp
  range_factors.cpp
  setup.cpp
  smoother.cpp
  window.cpp)
target_link_libraries(rangerig_offline PUBLIC rangerig::fusion PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
set_source_files_properties(chain_solver.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
