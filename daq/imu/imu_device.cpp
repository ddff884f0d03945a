#include "daq/imu/imu_device.h"

#include "daq/imu/adis/part.h"
#include "daq/imu/adis/registers.h"
#include "daq/imu/adis_device.h"
#include "daq/imu/bridges.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

std::unique_ptr<ImuLink> make_link(const ImuConfig& config, Clock& clock) {
  if (config.transport == "ftdi") {
    return make_ftdi_link(config, clock);
  }
  if (config.transport == "spidev") {
    return make_spidev_link(config, clock);
  }
  if (config.transport == "emulated") {
    throw db::InputError(
        "an emulated IMU exists only while it plays a recording. Name an ftdi or "
        "spidev device here");
  }
  throw db::InputError("there is no IMU transport " + db::in_quotes(config.transport) + ". " +
                       db::suggestion(config.transport, {"ftdi", "spidev", "emulated"}));
}

}  // namespace

std::unique_ptr<Device> make_imu_device(const ImuConfig& config, Clock& clock) {
  return make_adis_device(make_link(config, clock), config, clock);
}

std::vector<Property> probe_imu(const ImuConfig& config, Clock& clock) {
  const std::unique_ptr<ImuLink> link = make_link(config, clock);
  link->open();
  adis::Part part(*link, clock);
  const adis::Setup setup = part.read_setup(part.identify());
  std::vector<Property> properties = part.describe(setup);

  const bool should_toggle = (setup.msc_ctrl & adis::kReadyBits) == adis::kReadyHighOnDio1 &&
                             (setup.smpl_prd & adis::kInternalClock) != 0 &&
                             setup.plan().period_ns < db::kSecondNs / 10;
  if (should_toggle) {
    part.try_bursts(setup);
  }
  properties.push_back(
      {"data_ready",
       should_toggle ? "toggles" : "not tested: the part's present settings do not allow it"});
  return properties;
}

}  // namespace rangerig::daq
