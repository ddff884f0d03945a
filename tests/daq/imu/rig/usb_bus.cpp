#include "tests/daq/imu/rig/usb_bus.h"

#include <libusb.h>

#include <algorithm>
#include <utility>

namespace rangerig::testing {
namespace {

UsbBus* the_bus = nullptr;

libusb_device& device_of(libusb_device_handle* handle) {
  return *reinterpret_cast<libusb_device*>(handle);
}

/// For a packet or less: keeps its status bytes, and only as much data as the bus allows.
std::size_t cut_short(std::uint8_t* packet, std::size_t size) {
  std::deque<std::uint8_t>& held = the_bus->held_back;
  held.insert(held.end(), packet + 2, packet + size);
  const auto count =
      static_cast<std::ptrdiff_t>(std::min({the_bus->read_limit(), held.size(), std::size_t{60}}));
  std::copy_n(held.begin(), count, packet + 2);
  held.erase(held.begin(), held.begin() + count);
  return 2 + count;
}

hil::Ft232hEmulator::Transfer read_from(libusb_device& device, std::span<std::uint8_t> buffer) {
  const std::int64_t now_ns = the_bus->clock->now_ns();
  if (!the_bus->read_limit) {
    return device.chip.read(now_ns, buffer, device.packet_bytes);
  }
  hil::Ft232hEmulator::Transfer done{2, now_ns};
  if (the_bus->held_back.empty()) {
    done = device.chip.read(now_ns, buffer.first(device.packet_bytes), device.packet_bytes);
  }
  return {cut_short(buffer.data(), done.size), done.end_ns};
}

}  // namespace

UsbBus::UsbBus(daq::Clock& bus_clock) : clock(&bus_clock) { the_bus = this; }
UsbBus::~UsbBus() { the_bus = nullptr; }

libusb_device& UsbBus::attach(const std::string& serial_number, hil::AdisEmulator::Options options,
                              std::size_t fifo_bytes) {
  libusb_device& device =
      devices.emplace_back(serial_number, std::move(options), clock->now_ns(), fifo_bytes);
  device.address = static_cast<std::uint8_t>(devices.size() + 1);
  return device;
}

}  // namespace rangerig::testing

using rangerig::testing::device_of;
using rangerig::testing::the_bus;

// All 28 functions that libftdi1 imports, so that none of these handles reaches the real libusb.
extern "C" {

int libusb_init(libusb_context** ctx) {
  *ctx = reinterpret_cast<libusb_context*>(the_bus);
  return the_bus != nullptr && the_bus->works ? 0 : LIBUSB_ERROR_OTHER;
}
void libusb_exit(libusb_context* /*ctx*/) {}

ssize_t libusb_get_device_list(libusb_context* /*ctx*/, libusb_device*** list) {
  *list = new libusb_device* [the_bus->devices.size() + 1] {};
  ssize_t count = 0;
  for (libusb_device& device : the_bus->devices) {
    if (device.plugged) {
      (*list)[count++] = &device;
    }
  }
  return count;
}
void libusb_free_device_list(libusb_device** list, int /*unref_devices*/) { delete[] list; }
libusb_device* libusb_ref_device(libusb_device* dev) { return dev; }
void libusb_unref_device(libusb_device* /*dev*/) {}
std::uint8_t libusb_get_bus_number(libusb_device* /*dev*/) { return 1; }
std::uint8_t libusb_get_device_address(libusb_device* dev) { return dev->address; }

int libusb_get_device_descriptor(libusb_device* dev, libusb_device_descriptor* desc) {
  *desc = {.idVendor = 0x0403,
           .idProduct = dev->product,
           .bcdDevice = dev->release,
           .iProduct = 2,
           .iSerialNumber = static_cast<std::uint8_t>(dev->serial_number.empty() ? 0 : 3),
           .bNumConfigurations = 1};
  return 0;
}
int libusb_get_config_descriptor(libusb_device* dev, std::uint8_t /*config_index*/,
                                 libusb_config_descriptor** config) {
  static libusb_endpoint_descriptor endpoint{};
  static const libusb_interface_descriptor setting{.bNumEndpoints = 1, .endpoint = &endpoint};
  static const libusb_interface interface { &setting, 1 };
  static libusb_config_descriptor only{
      .bNumInterfaces = 1, .bConfigurationValue = 1, .interface = &interface};
  endpoint.wMaxPacketSize = dev->packet_bytes;
  *config = &only;
  return 0;
}
void libusb_free_config_descriptor(libusb_config_descriptor* /*config*/) {}
int libusb_get_string_descriptor_ascii(libusb_device_handle* dev_handle, std::uint8_t desc_index,
                                       unsigned char* data, int /*length*/) {
  const std::string text =
      desc_index == 3 ? device_of(dev_handle).serial_number : "Single RS232-HS";
  *std::ranges::copy(text, data).out = 0;
  return static_cast<int>(text.size());
}

int libusb_open(libusb_device* dev, libusb_device_handle** dev_handle) {
  if (!dev->permitted) {
    return LIBUSB_ERROR_ACCESS;
  }
  ++dev->open_handles;
  *dev_handle = reinterpret_cast<libusb_device_handle*>(dev);
  return 0;
}
void libusb_close(libusb_device_handle* dev_handle) { --device_of(dev_handle).open_handles; }
int libusb_get_configuration(libusb_device_handle* /*dev*/, int* config) {
  *config = 1;
  return 0;
}
int libusb_set_configuration(libusb_device_handle* /*dev_handle*/, int /*configuration*/) {
  return 0;
}
int libusb_claim_interface(libusb_device_handle* dev_handle, int /*interface_number*/) {
  device_of(dev_handle).ever_claimed = true;
  return std::exchange(device_of(dev_handle).claimed, true) ? LIBUSB_ERROR_BUSY : 0;
}
int libusb_release_interface(libusb_device_handle* dev_handle, int /*interface_number*/) {
  device_of(dev_handle).claimed = false;
  return device_of(dev_handle).plugged ? 0 : LIBUSB_ERROR_NO_DEVICE;
}
int libusb_detach_kernel_driver(libusb_device_handle* /*dev_handle*/, int /*interface_number*/) {
  return 0;
}
int libusb_set_auto_detach_kernel_driver(libusb_device_handle* /*dev_handle*/, int /*enable*/) {
  return 0;
}

int libusb_control_transfer(libusb_device_handle* dev_handle, std::uint8_t request_type,
                            std::uint8_t bRequest, std::uint16_t wValue, std::uint16_t /*wIndex*/,
                            unsigned char* /*data*/, std::uint16_t /*wLength*/,
                            unsigned /*timeout*/) {
  libusb_device& device = device_of(dev_handle);
  if (!device.plugged) {
    return LIBUSB_ERROR_NO_DEVICE;
  }
  const bool known =
      request_type == 0x40 && device.chip.control(the_bus->clock->now_ns(), bRequest, wValue);
  return known ? 0 : LIBUSB_ERROR_PIPE;
}

int libusb_bulk_transfer(libusb_device_handle* dev_handle, unsigned char endpoint,
                         unsigned char* data, int length, int* actual_length, unsigned timeout) {
  libusb_device& device = device_of(dev_handle);
  rangerig::daq::Clock& clock = *the_bus->clock;
  clock.sleep_ns(the_bus->delay_ns());
  if (!device.plugged) {
    return LIBUSB_ERROR_NO_DEVICE;
  }
  const std::span bytes(data, static_cast<std::size_t>(length));
  const bool reads = endpoint == 0x81;
  rangerig::hil::Ft232hEmulator::Transfer done;
  the_bus->emulate([&] {
    done = reads ? rangerig::testing::read_from(device, bytes)
                 : device.chip.write(clock.now_ns(), bytes, std::int64_t{timeout} * 1'000'000);
  });
  clock.sleep_ns(done.end_ns - clock.now_ns() + the_bus->delay_ns());
  *actual_length = static_cast<int>(done.size);
  return reads || done.size == bytes.size() ? 0 : LIBUSB_ERROR_TIMEOUT;
}

// The driver makes no asynchronous transfers.
libusb_transfer* libusb_alloc_transfer(int /*iso_packets*/) { return nullptr; }
void libusb_free_transfer(libusb_transfer* /*transfer*/) {}
int libusb_submit_transfer(libusb_transfer* /*transfer*/) { return LIBUSB_ERROR_NOT_SUPPORTED; }
int libusb_cancel_transfer(libusb_transfer* /*transfer*/) { return LIBUSB_ERROR_NOT_SUPPORTED; }
int libusb_handle_events_timeout(libusb_context* /*ctx*/, timeval* /*tv*/) {
  return LIBUSB_ERROR_NOT_SUPPORTED;
}
int libusb_handle_events_timeout_completed(libusb_context* /*ctx*/, timeval* /*tv*/,
                                           int* /*completed*/) {
  return LIBUSB_ERROR_NOT_SUPPORTED;
}

}  // extern "C"
