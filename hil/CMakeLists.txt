find_package(Eigen3 3.4 REQUIRED NO_MODULE)

rangerig_library(hil
  describe/entries.cpp
  describe/recording.cpp
  describe/run.cpp
  emulators/bench.cpp
  faults/fault.cpp
  faults/injector.cpp
  live/live_run.cpp
  live/spool.cpp
  run/defaults.cpp
  run/feed.cpp
  run/imu_yaml.cpp
  run/pacer.cpp
  run/readiness.cpp
  run/replay.cpp
  run/review.cpp
  run/settings.cpp
  run/site.cpp
  run/walk_fit.cpp
  score/blame.cpp
  score/bound.cpp
  score/course.cpp
  score/diagnosis.cpp
  score/innovations.cpp
  score/recovery.cpp
  score/score.cpp
  score/sightings.cpp
  score/track_score.cpp
  score/truth_score.cpp
  sim/motion.cpp
  sim/path.cpp
  sim/scenario.cpp
  sim/simulator.cpp
  suite/baseline.cpp
  suite/check.cpp
  suite/junit.cpp
  suite/paper_tables.cpp
  suite/suite.cpp
  suite/trials.cpp
  suite/verdict.cpp
  target/child_port.cpp
  target/host_target.cpp
  target/linked_target.cpp
  target/offline_target.cpp
  target/open_target.cpp
  target/session.cpp
)
rangerig_embed(rangerig_hil sim/scenarios/hall-walk.toml sim/scenarios/li2022-complex.toml
               sim/scenarios/li2022-hall.toml sim/scenarios/li2022-normal.toml)
rangerig_embed(rangerig_hil sim/scenarios/lab-loop.toml)
rangerig_embed(rangerig_hil suite/suites/faults.toml suite/suites/li2022.toml)
target_link_libraries(rangerig_hil PUBLIC rangerig::calibration rangerig::daq rangerig::link rangerig::offline
                      PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
add_subdirectory(emulators/imu)
add_subdirectory(emulators/uwb)
add_subdirectory(link)
add_subdirectory(firmware)
add_subdirectory(report)
add_subdirectory(serve)
