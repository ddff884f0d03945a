#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "daq/rig.h"
#include "daq/uwb/serial/serial_port.h"
#include "db/base/text.h"
#include "hil/run/settings.h"
#include "hil/target/child_port.h"
#include "hil/target/linked_target.h"
#include "hil/target/offline_target.h"

namespace rangerig::hil {
namespace {

namespace fs = std::filesystem;

constexpr const char* kQemu = "qemu-system-arm";
constexpr int kUsualTargetBaud = 115'200;

struct TargetAddress {
  explicit TargetAddress(const std::string& name)
      : kind(name.substr(0, name.find(':'))),
        rest(name.substr(std::min(kind.size() + 1, name.size()))) {}

  std::string kind;
  std::string rest;
};

bool is_on_path(const std::string& program) {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (access((fs::path(folder) / program).c_str(), X_OK) == 0) {
      return true;
    }
  }
  return false;
}

/// Beside the program in a build folder, or where it is installed; empty if in neither.
fs::path shipped_image(const std::string& name) {
  std::error_code ignored;
  const fs::path home = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  for (const fs::path& folder :
       {home / "firmware", home.parent_path() / "share/rangerig/firmware"}) {
    if (fs::path image = folder / (name + ".elf"); fs::exists(image, ignored)) {
      return image;
    }
  }
  return {};
}

std::unique_ptr<daq::Port> start_qemu(const TargetAddress& address, const std::string& estimator) {
  const bool mps2 = address.kind == "cortex-m4";
  std::error_code ignored;
  if (!address.rest.empty() && !fs::is_regular_file(address.rest, ignored)) {
    throw db::InputError("there is no firmware image at " + db::in_quotes(address.rest) + ".");
  }
  const fs::path image = !address.rest.empty() ? fs::absolute(address.rest)
                         : mps2                ? shipped_image("mps2-an386-" + estimator)
                                               : shipped_image("stm32f405");
  if (image.empty()) {
    throw db::SystemError(
        "this rangerig was built without its firmware. Install gcc-arm-none-eabi, "
        "libstdc++-arm-none-eabi-newlib and qemu-system-arm, and build it again.");
  }
  if (!is_on_path(kQemu)) {
    throw db::SystemError(
        fmt::format("the target {} runs under QEMU. Install the package {}.", address.kind, kQemu));
  }
  // A multiplexer, with no escape character, buffers the UART's input, which doubles the speed. The
  // MPS2's Ethernet chip gets a network that leads nowhere, as QEMU warns of one that has none.
  return std::make_unique<ChildPort>(
      std::vector<std::string>{kQemu, "-M", mps2 ? "mps2-an386" : "netduinoplus2", "-icount",
                               "shift=0", "-nodefaults", "-nic", mps2 ? "user,restrict=on" : "none",
                               "-display", "none", "-chardev", "stdio,id=link,mux=on,signal=off",
                               "-echr", "256", "-serial", "chardev:link", "-kernel", image});
}

std::unique_ptr<daq::Port> connect_to(const TargetAddress& address, const std::string& estimator) {
  if (address.kind == "exec") {
    return std::make_unique<ChildPort>(std::vector<std::string>{"/bin/sh", "-c", address.rest});
  }
  if (address.kind == "serial") {
    const daq::UwbConfig port = daq::parse_uwb("serial:" + address.rest);
    return std::make_unique<daq::SerialPort>(port.port,
                                             port.baud > 0 ? port.baud : kUsualTargetBaud);
  }
  return start_qemu(address, estimator);
}

}  // namespace

bool TargetChoice::is_ours() const { return name.find(':') == std::string::npos; }

void check_target_name(const std::string& name) {
  const TargetAddress address(name);
  const bool takes_more = address.kind == "serial" || address.kind == "exec";
  if (takes_more ? address.rest.empty()
                 : name != "host" && address.kind != "cortex-m4" && address.kind != "stm32f405") {
    throw db::InputError(fmt::format(
        "there is no target {}. The targets are host, cortex-m4[:IMAGE], stm32f405[:IMAGE], "
        "serial:PORT[@BAUD] and exec:COMMAND.",
        db::in_quotes(name)));
  }
}

bool has_cortex_m4() { return is_on_path(kQemu) && !shipped_image("mps2-an386").empty(); }

std::unique_ptr<Target> open_target(const TargetChoice& choice, const std::string& estimator,
                                    bool required) {
  check_target_name(choice.name);
  if (choice.is_ours()) {
    const fusion::EstimatorInfo& info = estimator_named(estimator);
    if (choice.name == "host") {
      return is_offline(estimator) ? make_offline_target() : make_host_target(info);
    }
  }
  refuse_if_offline(estimator, "the target " + db::in_quotes(choice.name));
  const TargetAddress address(choice.name);
  // QEMU has no cycles, whatever an STM32's counter says.
  return make_linked_target(
      std::make_unique<Session>(connect_to(address, estimator), choice.name, choice.timeout_s),
      estimator, required, address.kind != "stm32f405");
}

}  // namespace rangerig::hil
