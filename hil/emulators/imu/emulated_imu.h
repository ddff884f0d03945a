#pragma once

#include <memory>

#include "daq/imu/imu_device.h"
#include "hil/emulators/playback.h"

namespace rangerig::hil {

/// The shipped driver over an emulated ADIS16445 that feels the recording's motion, or lies at
/// rest if that has no IMU. No pause of the host loses a sample. The clock must outlive it.
[[nodiscard]] std::unique_ptr<daq::Device> make_emulated_imu(const daq::ImuConfig& config,
                                                             const Playback& playback,
                                                             daq::Clock& clock);

}  // namespace rangerig::hil
