#pragma once

#include <memory>

#include "daq/imu/links/imu_link.h"

namespace rangerig::daq {

/// The driver over any link. Of `config` it takes the settings, and throws a db::InputError for
/// bad ones.
[[nodiscard]] std::unique_ptr<Device> make_adis_device(std::unique_ptr<ImuLink> link,
                                                       const ImuConfig& config, Clock& clock);

}  // namespace rangerig::daq
