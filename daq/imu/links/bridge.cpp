#include "daq/imu/links/bridge.h"

#include <fmt/core.h>
#include <ftdi.h>
#include <libusb.h>

#include <array>

#include "daq/imu/bridges.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

constexpr std::uint16_t kFtdiVendor = 0x0403;

/// Replies are sent on command, so the timer only bounds the wait of a read that finds nothing.
constexpr unsigned char kLatencyMs = 16;
constexpr int kUsbTimeoutMs = 1000;

const char* chip_name(const libusb_device_descriptor& descriptor) {
  if (descriptor.idVendor != kFtdiVendor) {
    return nullptr;
  }
  switch (descriptor.idProduct) {
    case 0x6010:
      return "FT2232H";
    case 0x6011:
      return "FT4232H";
    case 0x6014:
      return "FT232H";
    default:
      return nullptr;
  }
}

struct Unreference {
  void operator()(libusb_device* device) const { libusb_unref_device(device); }
};

struct Attached {
  std::unique_ptr<libusb_device, Unreference> device;
  std::string place;
  BridgeInfo info;
};

std::string usb_string(libusb_device_handle* handle, std::uint8_t index) {
  std::array<unsigned char, 256> text{};
  const int size =
      index == 0 ? 0 : libusb_get_string_descriptor_ascii(handle, index, text.data(), text.size());
  return {text.begin(), text.begin() + std::max(size, 0)};
}

Attached inspect(libusb_device* device, const libusb_device_descriptor& descriptor) {
  Attached found;
  found.device.reset(libusb_ref_device(device));
  found.place =
      fmt::format("{:03}/{:03}", libusb_get_bus_number(device), libusb_get_device_address(device));
  found.info = {found.place, chip_name(descriptor),
                fmt::format("{:04x}:{:04x}", descriptor.idVendor, descriptor.idProduct), ""};

  libusb_device_handle* handle = nullptr;
  const int result = libusb_open(device, &handle);
  if (result == LIBUSB_ERROR_ACCESS) {
    found.info.access_fault = fmt::format(
        "no permission to open /dev/bus/usb/{}. Copy 60-rangerig.rules to /etc/udev/rules.d, join "
        "the group plugdev, log in again and plug the bridge in anew",
        found.place);
  } else if (result != 0) {
    found.info.access_fault = fmt::format("libusb_open of {} returned {}", found.place, result);
  } else {
    if (std::string serial = usb_string(handle, descriptor.iSerialNumber); !serial.empty()) {
      found.info.serial_number = std::move(serial);
    }
    if (std::string product = usb_string(handle, descriptor.iProduct); !product.empty()) {
      found.info.description = std::move(product);
    }
    libusb_close(handle);
  }
  return found;
}

std::vector<Attached> attached_bridges(const ftdi_context& context) {
  std::vector<Attached> bridges;
  libusb_device** devices = nullptr;
  const ssize_t count = libusb_get_device_list(context.usb_ctx, &devices);
  for (ssize_t index = 0; index < count; ++index) {
    libusb_device_descriptor descriptor{};
    if (libusb_get_device_descriptor(devices[index], &descriptor) == 0 &&
        chip_name(descriptor) != nullptr) {
      bridges.push_back(inspect(devices[index], descriptor));
    }
  }
  if (count >= 0) {
    libusb_free_device_list(devices, 1);
  }
  return bridges;
}

Attached find_bridge(const ftdi_context& context, const std::string& id) {
  std::vector<Attached> bridges = attached_bridges(context);
  std::vector<Attached*> matches;
  std::vector<std::string> others;
  std::string hidden;
  for (Attached& bridge : bridges) {
    if (bridge.info.serial_number == id || bridge.place == id) {
      matches.push_back(&bridge);
    } else if (bridge.info.access_fault.empty()) {
      others.push_back(bridge.info.serial_number);
    } else {
      hidden = ". One bridge's serial number cannot be read: " + bridge.info.access_fault;
    }
  }
  if (matches.empty()) {
    throw db::SystemError(
        fmt::format("no FTDI bridge {} is attached. Check its USB cable{}{}", db::in_quotes(id),
                    others.empty() ? "" : ", or choose from: " + db::listed(others), hidden));
  }
  if (matches.size() > 1) {
    throw db::SystemError(
        fmt::format("several bridges have the serial number {}. Name one by its bus and address, "
                    "such as {} or {}",
                    db::in_quotes(id), matches[0]->place, matches[1]->place));
  }
  if (!matches[0]->info.access_fault.empty()) {
    throw db::SystemError(matches[0]->info.access_fault);
  }
  return std::move(*matches[0]);
}

}  // namespace

std::vector<BridgeInfo> list_bridges() {
  std::vector<BridgeInfo> bridges;
  if (const std::unique_ptr<ftdi_context, Bridge::Release> context{ftdi_new()}) {
    for (Attached& bridge : attached_bridges(*context)) {
      bridges.push_back(std::move(bridge.info));
    }
  }
  return bridges;
}

void Bridge::Release::operator()(ftdi_context* context) const {
  if (context->usb_dev != nullptr) {
    if (context->bitbang_enabled != 0) {
      ftdi_set_bitmode(context, 0, BITMODE_RESET);
    }
    ftdi_usb_close(context);
  }
  ftdi_free(context);
}

Bridge::Bridge(const std::string& id) : context_(ftdi_new()) {
  if (!context_) {
    throw db::SystemError(
        "libusb cannot start, so no bridge can be reached. Check that this "
        "computer, or this container, has /dev/bus/usb");
  }
  context_->module_detach_mode = AUTO_DETACH_REATACH_SIO_MODULE;
  context_->usb_read_timeout = kUsbTimeoutMs;
  context_->usb_write_timeout = kUsbTimeoutMs;
  check(ftdi_set_interface(context_.get(), INTERFACE_A), "ftdi_set_interface");

  constexpr int kCannotClaim = -5;
  const int opened = ftdi_usb_open_dev(context_.get(), find_bridge(*context_, id).device.get());
  if (opened == kCannotClaim) {
    throw db::SystemError(fmt::format("the bridge {} is in use. End the program that has it open",
                                      db::in_quotes(id)));
  }
  check(opened, "ftdi_usb_open_dev");
  if (context_->type != TYPE_232H && context_->type != TYPE_2232H && context_->type != TYPE_4232H) {
    throw db::SystemError(fmt::format(
        "the bridge {} is too old a chip. Use an FT232H, FT2232H or FT4232H", db::in_quotes(id)));
  }
  check(ftdi_set_latency_timer(context_.get(), kLatencyMs), "ftdi_set_latency_timer");
  check(ftdi_set_event_char(context_.get(), 0, 0), "ftdi_set_event_char");
  check(ftdi_set_error_char(context_.get(), 0, 0), "ftdi_set_error_char");
}

// The library's own text can be stale, so the call and its number are given too.
int Bridge::check(int result, const char* call) const {
  if (result < 0) {
    throw db::SystemError(
        fmt::format("the link to the bridge failed: {} returned {} ({}). Check its USB cable", call,
                    result, ftdi_get_error_string(context_.get())));
  }
  return result;
}

std::size_t Bridge::fifo_bytes() const {
  if (context_->type == TYPE_232H) {
    return 1024;
  }
  return context_->type == TYPE_4232H ? 2048 : 4096;
}

void Bridge::restart_engine() {
  check(ftdi_set_bitmode(context_.get(), 0, BITMODE_RESET), "ftdi_set_bitmode");
  check(ftdi_tcioflush(context_.get()), "ftdi_tcioflush");
  check(ftdi_set_bitmode(context_.get(), 0, BITMODE_MPSSE), "ftdi_set_bitmode");
}

void Bridge::write(std::span<const std::uint8_t> bytes) {
  check(ftdi_write_data(context_.get(), bytes.data(), static_cast<int>(bytes.size())),
        "ftdi_write_data");
}

std::size_t Bridge::read(std::span<std::uint8_t> bytes) {
  return check(ftdi_read_data(context_.get(), bytes.data(), static_cast<int>(bytes.size())),
               "ftdi_read_data");
}

}  // namespace rangerig::daq
