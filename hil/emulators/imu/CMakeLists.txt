target_sources(rangerig_hil PRIVATE
  adis_emulator.cpp
  emulated_imu.cpp
  ft232h_emulator.cpp
)
