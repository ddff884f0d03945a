find_package(Ceres REQUIRED)

rangerig_library(calibration
  c_header.cpp
  dataset.cpp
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
