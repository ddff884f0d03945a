#include "daq/imu/adis_device.h"

#include <fmt/core.h>

#include <utility>

#include "daq/imu/adis/part.h"
#include "daq/imu/stamper.h"

namespace rangerig::daq {
namespace {

constexpr std::int64_t kSilenceNs = 30'000'000;
constexpr std::int64_t kRateMeasuredAfterNs = 5 * db::kSecondNs;
constexpr int kMostChecksInVain = 3;

/// On an ADIS16448 this flag of DIAG_STAT only says that the barometer has a new value.
constexpr std::uint16_t kNoFaultFlag = 0x0080;

const char* cause_of_loss(adis::Verdict verdict) {
  switch (verdict) {
    case adis::Verdict::too_late:
      return "the computer was too late to read them";
    case adis::Verdict::wrong_crc:
      return "their CRC was wrong. Check the ground wire, SCLK (pin 3) and DOUT (pin 4)";
    default:
      return "all their bits were alike. Check the IMU's supply and DOUT (pin 4)";
  }
}

class AdisDevice final : public Device {
 public:
  AdisDevice(std::unique_ptr<ImuLink> link, ImuConfig config, Clock& clock)
      : link_(std::move(link)), config_(std::move(config)), clock_(&clock), part_(*link_, clock) {}

  [[nodiscard]] std::string name() const override { return link_->name(); }

  void connect(Sink& sink) override {
    link_->close();
    link_->open();
    setup_ = part_.start(config_);
    part_.try_bursts(setup_);
    for (Property& property : part_.describe(setup_)) {
      sink.add(std::move(property));
    }
    if (setup_.gyro_range_dps() != config_.gyro_range_dps) {
      tell(sink, "notice",
           fmt::format(
               "the gyro range is {} deg/s: an {} has no range of {} deg/s with {} filter taps",
               setup_.gyro_range_dps(), setup_.model.name(), config_.gyro_range_dps,
               config_.filter_taps));
    }
    sink.add(setup_.scale());
    stamper_.begin(setup_.plan().period_ns, setup_.delay_ns());
    checks_in_vain_ = 0;
    last_loss_ = nullptr;
    rate_due_ns_ = clock_->now_ns() + kRateMeasuredAfterNs;
    start_stream();
  }

  void poll(Sink& sink) override {
    // Only a read that began late and found nothing proves silence; the host may have paused.
    const bool overdue = clock_->now_ns() - heard_ns_ > kSilenceNs + 3 * setup_.plan().period_ns;
    link_->read_bursts(bursts_);
    const bool silent = overdue && bursts_.empty();
    const bool dead_bus = take_bursts(sink);
    stamper_.release(sink);
    if (silent || dead_bus) {
      check_part(sink, silent ? "data ready paused. Check the wire from DIO1 (pin 7)"
                              : cause_of_loss(adis::Verdict::dead_bus));
    } else if (heard_ns_ >= rate_due_ns_) {
      report_rate(sink);
    }
  }

  void disconnect(Sink& sink) noexcept override {
    try {
      stop_stream(sink);
    } catch (const std::exception&) {  // The link is gone; what it gave has been handed over.
    }
    link_->close();
  }

  [[nodiscard]] std::string explain_silence() const override {
    return last_loss_ != nullptr
               ? std::string("data ready toggles, but the samples are lost: ") + last_loss_
               : "data ready does not toggle. Check DIO1 (pin 7) to " + link_->pins().data_ready;
  }

 private:
  void tell(Sink& sink, const char* kind, std::string message) const {
    sink.add(db::Event{.time_ns = clock_->now_ns(), .kind = kind, .message = std::move(message)});
  }

  void start_stream() {
    link_->start_bursts(setup_.plan());
    streaming_ = true;
    heard_ns_ = clock_->now_ns();
  }

  void stop_stream(Sink& sink) {
    std::exception_ptr failure;
    if (std::exchange(streaming_, false)) {
      try {
        link_->stop_bursts(bursts_);
      } catch (const db::SystemError&) {
        failure = std::current_exception();
      }
    }
    take_bursts(sink);
    stamper_.flush(sink);
    if (failure) {
      std::rethrow_exception(failure);
    }
  }

  /// True if any came from a dead bus.
  bool take_bursts(Sink& sink) {
    bool dead_bus = false;
    for (const Burst& burst : bursts_) {
      heard_ns_ = burst.arrival_ns;
      const adis::Verdict verdict = adis::judge(burst, setup_);
      if (verdict == adis::Verdict::sound) {
        const db::ImuCounts counts = adis::decode(burst, setup_.model);
        stamper_.add(burst, counts, sink);
        watch_status(counts, sink);
        checks_in_vain_ = 0;
        last_loss_ = nullptr;
      } else {
        last_loss_ = cause_of_loss(verdict);
        stamper_.drop(burst, last_loss_, sink);
        dead_bus = dead_bus || verdict == adis::Verdict::dead_bus;
      }
    }
    bursts_.clear();
    return dead_bus;
  }

  /// Reports a flag when it rises, and again only after all have been down for a second.
  void watch_status(const db::ImuCounts& counts, Sink& sink) {
    const auto flags = static_cast<std::uint16_t>(counts.status & ~kNoFaultFlag);
    if (flags == 0) {
      return;
    }
    if (counts.arrival_ns - flagged_ns_ > db::kSecondNs) {
      reported_flags_ = 0;
    }
    flagged_ns_ = counts.arrival_ns;
    if ((flags & ~reported_flags_) != 0) {
      reported_flags_ |= flags;
      tell(sink, "fault", "the IMU reports: " + adis::status_text(flags));
    }
  }

  /// Finds out why the stream has failed. Goes on if the fault has passed, and throws if not.
  void check_part(Sink& sink, const char* cause) {
    stop_stream(sink);
    const adis::Setup found = part_.read_setup(part_.identify());
    if (found.model.product_id != setup_.model.product_id ||
        ++checks_in_vain_ > kMostChecksInVain) {
      throw db::SystemError(std::string("the IMU answers, but its samples are lost: ") + cause);
    }
    if (found.msc_ctrl != setup_.msc_ctrl || found.smpl_prd != setup_.smpl_prd ||
        found.sens_avg != setup_.sens_avg) {
      tell(sink, "restart",
           "the IMU has restarted, and is being set up again. Check its 3.3 V supply and RST (pin "
           "8)");
      cause = "the IMU restarted";
      setup_ = part_.start(config_);
    }
    part_.try_bursts(setup_);
    stamper_.interrupt(cause);
    rate_due_ns_ = std::max(rate_due_ns_, clock_->now_ns() + db::kSecondNs);
    start_stream();
  }

  void report_rate(Sink& sink) {
    rate_due_ns_ = db::kNoTime;
    const double rate_hz = stamper_.measured_rate_hz();
    sink.add(Property{"measured_rate_hz", fmt::format("{:.2f}", rate_hz)});
    const double error = rate_hz * db::to_seconds(setup_.plan().period_ns) - 1;
    if (std::abs(error) > 0.95 * Stamper::kRateTolerance) {
      tell(sink, "fault",
           fmt::format(
               "data ready toggles {} than the IMU's clock allows, so samples may be {}. Check "
               "DIO1 (pin 7) to {}",
               error > 0 ? "faster" : "slower", error > 0 ? "repeated" : "missing",
               link_->pins().data_ready));
    }
  }

  std::unique_ptr<ImuLink> link_;
  ImuConfig config_;
  Clock* clock_;
  adis::Part part_;
  adis::Setup setup_;
  Stamper stamper_;
  std::vector<Burst> bursts_;
  bool streaming_ = false;
  std::int64_t heard_ns_ = 0;
  std::int64_t rate_due_ns_ = db::kNoTime;
  int checks_in_vain_ = 0;
  const char* last_loss_ = nullptr;  ///< Why the newest burst was dropped, if it was.
  std::uint16_t reported_flags_ = 0;
  std::int64_t flagged_ns_ = 0;
};

}  // namespace

std::unique_ptr<Device> make_adis_device(std::unique_ptr<ImuLink> link, const ImuConfig& config,
                                         Clock& clock) {
  adis::check_settings(config);
  return std::make_unique<AdisDevice>(std::move(link), config, clock);
}

}  // namespace rangerig::daq
