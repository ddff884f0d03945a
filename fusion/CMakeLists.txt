find_package(Eigen3 3.4 REQUIRED NO_MODULE)

rangerig_library(fusion
  eskf.cpp
  range_ekf.cpp
  registry.cpp
  settings.cpp
  correction/bias_curve.cpp
  correction/correction.cpp
  correction/diagnostics.cpp
  correction/nlos.cpp
  inertial/heading_bank.cpp
  inertial/leveller.cpp
  inertial/strapdown.cpp
  math/elementary.cpp
  math/rotation.cpp
  paper/estimators.cpp
  paper/options.cpp
  paper/tracker.cpp
  paper/filters/graph.cpp
  paper/filters/kalman.cpp
  paper/filters/particles.cpp
  paper/front/alignment.cpp
  paper/front/front_end.cpp
  paper/front/level_frame.cpp
  paper/front/rounds.cpp
  paper/front/scout.cpp
  ranging/first_fix.cpp
  ranging/link_table.cpp
  ranging/lock_out_watch.cpp
  ranging/range_aiding.cpp
  ranging/range_model.cpp
  state/belief.cpp
  state/motion.cpp
  state/stated_start.cpp)
target_link_libraries(rangerig_fusion PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)

# Without errno, sqrt is one instruction. The vectoriser of -O3 keeps the order of operations,
# so unlike Eigen's it leaves the bits alone.
target_compile_options(rangerig_fusion PRIVATE -Wdouble-promotion -fno-exceptions -fno-rtti
                       -fno-math-errno $<$<CONFIG:Release>:-O3>)

# The sanitiser's check of virtual calls needs the RTTI that estimators lack.
target_compile_options(rangerig_fusion INTERFACE -fno-sanitize=vptr)
