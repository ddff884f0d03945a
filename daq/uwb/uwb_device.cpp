#include "daq/uwb/uwb_device.h"

#include <fmt/core.h>

#include <optional>
#include <utility>

#include "daq/uwb/protocol.h"
#include "daq/uwb/serial/serial_port.h"

namespace rangerig::daq {
namespace {

class UwbDevice final : public Device {
 public:
  UwbDevice(const UwbConfig& config, Clock& clock, PortOpener open)
      : protocol_(protocol_named(config.protocol)),
        config_(config),
        clock_(clock),
        open_(std::move(open)) {
    if (config_.baud < 0) {
      throw db::InputError(fmt::format("{} is no baud rate.", config_.baud));
    }
    config_.baud = config_.baud > 0 ? config_.baud : protocol_.baud;
    config_.tag = config_.tag.empty() ? std::string(kDefaultTag) : config_.tag;
  }

  [[nodiscard]] std::string name() const override { return config_.protocol + ":" + config_.port; }

  void connect(Sink& sink) override {
    port_.reset();
    port_ = open_(config_.baud);
    decoder_.emplace(protocol_.make_parser(), DecodeOptions{config_.tag, config_.baud});
    driver_ = protocol_.make_driver();
    at_last_range_ = {};
    if (!std::exchange(described_, true)) {
      sink.add(Property{"baud", std::to_string(config_.baud)});
      sink.add(Property{"tag", config_.tag});
    }
    Line line(*port_, *decoder_, clock_, sink);
    driver_->start(line);
  }

  void poll(Sink& sink) override {
    if (!port_) {
      throw db::SystemError("the port is not open.");
    }
    Line line(*port_, *decoder_, clock_, sink);
    driver_->poll(line);
    if (decoder_->counts().ranges != at_last_range_.ranges) {
      at_last_range_ = decoder_->counts();
    }
  }

  void disconnect(Sink& sink) noexcept override {
    if (!port_) {
      return;
    }
    try {
      Line line(*port_, *decoder_, clock_, sink);
      try {
        line.listen(0);
        driver_->stop(line);
      } catch (const db::SystemError&) {
        // The port is gone, and the module can no longer be told anything.
      }
      decoder_->flush(sink);
    } catch (const std::exception&) {
      // The sink has failed, which is its owner's to report.
    }
    port_.reset();
  }

  [[nodiscard]] std::string explain_silence() const override {
    const DecodeCounts now = decoder_ ? decoder_->counts() : DecodeCounts{};
    const DecodeCounts& then = at_last_range_;
    if (now.positions > then.positions && now.cycles == then.cycles) {
      return "frames arrive, but hold positions and no ranges: connect the tag, not a listener";
    }
    if (now.cycles > then.cycles || now.replies > then.replies + kRepliesAtStart) {
      return fmt::format("frames arrive, but hold no ranges: {}", protocol_.if_no_ranges);
    }
    if (now.skipped_bytes > then.skipped_bytes + kStrayBytes) {
      return fmt::format(
          "bytes arrive, but no {} frames: check the protocol, and that the module runs at {} baud",
          protocol_.name, config_.baud);
    }
    return fmt::format("no frames arrive: {}", protocol_.if_silent);
  }

 private:
  static constexpr std::int64_t kRepliesAtStart = 20;
  static constexpr std::int64_t kStrayBytes = 32;

  const Protocol& protocol_;
  UwbConfig config_;
  Clock& clock_;
  PortOpener open_;
  std::unique_ptr<Port> port_;
  std::optional<Decoder> decoder_;
  std::unique_ptr<Driver> driver_;
  DecodeCounts at_last_range_;
  bool described_ = false;
};

}  // namespace

std::unique_ptr<Device> make_uwb_device(const UwbConfig& config, Clock& clock, PortOpener open) {
  return std::make_unique<UwbDevice>(config, clock, std::move(open));
}

std::unique_ptr<Device> make_uwb_device(const UwbConfig& config, Clock& clock) {
  return make_uwb_device(config, clock, [path = config.port](int baud) {
    return std::make_unique<SerialPort>(path, baud);
  });
}

}  // namespace rangerig::daq
