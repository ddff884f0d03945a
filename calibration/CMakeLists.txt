find_package(Ceres REQUIRED)
find_package(yaml-cpp REQUIRED)

rangerig_library(calibration
  c_header.cpp
  dataset.cpp
  delays/fit.cpp
  delays/groups.cpp
  delays/links.cpp
  delays/registers.cpp
  delays/screen.cpp
  delays/solver.cpp
  held_out.cpp
  model.cpp
  model_json.cpp
  bias/bias.cpp
  bias/spline.cpp
  bias/vendor_table.cpp
  nlos/labels.cpp
  nlos/nlos.cpp
  nlos/training.cpp
)
target_link_libraries(rangerig_calibration PUBLIC rangerig::db rangerig::fusion PRIVATE Ceres::ceres)

target_sources(rangerig_calibration PRIVATE
  imu/allan.cpp
  imu/imu_noise.cpp
  imu/kalibr.cpp
  imu/noise_terms.cpp
  imu/rest.cpp
  survey/hints.cpp
  survey/network.cpp
  survey/pairs.cpp
  survey/search.cpp
  survey/solver.cpp
  survey/survey.cpp
)
# The target gained its namespace in yaml-cpp 0.8.
target_link_libraries(rangerig_calibration PRIVATE
                      $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
