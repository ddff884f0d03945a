// The share of a core that the driver and libftdi1 take at the full rate, in real time. It lies
// beside the tests because it needs their libusb. The emulators' time is taken off; the cost of
// sleeping and waking for each read stays in.
#include <cstdio>
#include <ctime>

#include "daq/imu/imu_device.h"
#include "tests/daq/imu/rig/usb_bus.h"

namespace {

using namespace rangerig;

struct Counter final : daq::Sink {
  void add(daq::Item item) override {
    samples += std::holds_alternative<db::ImuCounts>(item) ? 1 : 0;
  }
  double samples = 0;
};

double processor_s() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

}  // namespace

int main() try {
  constexpr double kRunS = 10;
  daq::HostClock clock;
  testing::UsbBus bus(clock);
  bus.attach("FT1");
  Counter counter;
  const auto device = daq::make_imu_device({"ftdi", "FT1"}, clock);
  device->connect(counter);

  double emulators_s = 0;
  bus.emulate = [&](const auto& work) {
    emulators_s -= processor_s();
    work();
    emulators_s += processor_s();
  };
  const double start_s = processor_s();
  for (const std::int64_t end_ns = clock.now_ns() + db::to_nanoseconds(kRunS);
       clock.now_ns() < end_ns;) {
    device->poll(counter);
  }
  const double driver_s = processor_s() - start_s - emulators_s;
  std::printf("%.1f samples a second: driver %.2f %% of a core, emulators %.2f %%\n",
              counter.samples / kRunS, 100 * driver_s / kRunS, 100 * emulators_s / kRunS);
  device->disconnect(counter);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
