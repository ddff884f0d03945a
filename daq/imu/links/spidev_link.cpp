#include <fcntl.h>
#include <fmt/core.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <ctime>
#include <span>
#include <system_error>

#include "daq/imu/links/imu_link.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

constexpr int kEdgeWaitMs = 20;
constexpr std::int64_t kBurstStallNs = 50'000;

/// The part rewrites its registers for typically 210 us before each rise of data ready.
constexpr std::int64_t kUpdateWithMarginNs = 260'000;

[[noreturn]] void fail_call(const char* call, const std::string& path) {
  const int error = errno;
  const char* advice = "";
  if (error == ENOENT) {
    advice = ". Check the name, and that the board's device tree enables it";
  } else if (error == EACCES || error == EPERM) {
    advice = ". Join the group that owns it (often spi or gpio), and log in again";
  } else if (error == EBUSY || error == EWOULDBLOCK) {
    advice = ". Another program or driver is using it";
  } else if (error == ENOTTY) {
    advice = ". It is another kind of device, or Linux is older than 5.10";
  } else if (error == EINVAL) {
    advice = ". Check that it has such a line, or SPI mode 3";
  }
  throw db::SystemError(fmt::format("{} on {} failed: {}{}", call, db::printable(path),
                                    std::generic_category().message(error), advice));
}

class OpenFile {
 public:
  OpenFile() = default;
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { reset(); }

  void open(const std::string& path) {
    const int descriptor = ::open(path.c_str(), O_RDWR | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0) {
      fail_call("open", path);
    }
    reset(descriptor);
  }

  void reset(int descriptor = -1) {
    if (descriptor_ >= 0) {
      ::close(descriptor_);
    }
    descriptor_ = descriptor;
  }

  [[nodiscard]] int get() const { return descriptor_; }

 private:
  int descriptor_ = -1;
};

/// The kernel stamps and numbers each rise of data ready, but the burst must be read from here
/// before the next update. One that is not is known to be lost.
class SpidevLink final : public ImuLink {
 public:
  SpidevLink(std::string path, std::string chip_path, std::uint32_t line, Clock& clock)
      : path_(std::move(path)), chip_path_(std::move(chip_path)), line_(line), clock_(&clock) {}

  [[nodiscard]] std::string name() const override { return "spidev:" + path_; }
  [[nodiscard]] Pins pins() const override {
    return {"SCLK", "MOSI", "MISO", "the chip select of " + path_,
            fmt::format("line {} of {}", line_, chip_path_)};
  }

  void open() override {
    spi_.open(path_);
    if (flock(spi_.get(), LOCK_EX | LOCK_NB) != 0) {
      fail_call("flock", path_);
    }
    std::uint8_t mode = SPI_MODE_3;
    if (ioctl(spi_.get(), SPI_IOC_WR_MODE, &mode) < 0) {
      fail_call("SPI_IOC_WR_MODE", path_);
    }

    OpenFile chip;
    chip.open(chip_path_);
    gpio_v2_line_request request{};
    request.offsets[0] = line_;
    request.num_lines = 1;
    request.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING;
    std::ranges::copy(std::string_view("rangerig"), std::begin(request.consumer));
    if (ioctl(chip.get(), GPIO_V2_GET_LINE_IOCTL, &request) < 0) {
      fail_call("GPIO_V2_GET_LINE_IOCTL", pins().data_ready);
    }
    edges_.reset(request.fd);
  }

  void close() noexcept override {
    edges_.reset();
    spi_.reset();
  }

  std::uint16_t exchange(std::uint16_t word) override {
    std::uint16_t answer = 0;
    unpack_words(transfer(word, 1).data(), 1, &answer);
    return answer;
  }

  [[nodiscard]] bool data_ready_is_high() override {
    gpio_v2_line_values values{.bits = 0, .mask = 1};
    if (ioctl(edges_.get(), GPIO_V2_LINE_GET_VALUES_IOCTL, &values) < 0) {
      fail_call("GPIO_V2_LINE_GET_VALUES_IOCTL", pins().data_ready);
    }
    return (values.bits & 1U) != 0;
  }

  void start_bursts(const BurstPlan& plan) override {
    plan_ = plan;
    newest_edge(0);  // Those from before are of no use.
    last_number_.reset();
  }

  void read_bursts(std::vector<Burst>& bursts) override {
    const std::optional<gpio_v2_line_event> edge = newest_edge(kEdgeWaitMs);
    if (!edge) {
      return;
    }
    Burst burst;
    burst.ready_by_ns = static_cast<std::int64_t>(edge->timestamp_ns) + clock_ahead_of_kernel_ns();
    burst.missed =
        last_number_ ? static_cast<std::uint32_t>(edge->line_seqno - *last_number_ - 1) : 0;
    last_number_ = edge->line_seqno;

    // After a late burst the next edge may be waiting already, and the part needs its stall.
    if (const std::int64_t stall_ns = rested_ns_ - clock_->now_ns(); stall_ns > 0) {
      clock_->sleep_ns(stall_ns);
    }
    const std::int64_t deadline_ns =
        burst.ready_by_ns + plan_.period_ns * 97 / 100 - kUpdateWithMarginNs;
    burst.in_time = clock_->now_ns() + spi_words_ns(1 + plan_.words) <= deadline_ns;
    if (burst.in_time) {
      unpack_words(&transfer(kBurstCommand, 1 + plan_.words)[2], plan_.words, burst.words.data());
      rested_ns_ = clock_->now_ns() + kBurstStallNs;
    }
    burst.arrival_ns = clock_->now_ns();
    burst.in_time = burst.in_time && burst.arrival_ns <= deadline_ns;
    bursts.push_back(burst);
  }

  // Nothing is under way, but the next frame must keep its distance from the last burst.
  void stop_bursts(std::vector<Burst>& /*bursts*/) override { clock_->sleep_ns(kBurstStallNs); }

 private:
  using Bytes = std::array<std::uint8_t, 2 * (1 + kMostBurstWords)>;

  /// Sends `first`, then zeros, with CS low throughout.
  Bytes transfer(std::uint16_t first, std::size_t words) {
    const Bytes out{static_cast<std::uint8_t>(first >> 8U), static_cast<std::uint8_t>(first)};
    Bytes in{};
    spi_ioc_transfer message{};
    message.tx_buf = reinterpret_cast<std::uintptr_t>(out.data());
    message.rx_buf = reinterpret_cast<std::uintptr_t>(in.data());
    message.len = static_cast<std::uint32_t>(2 * words);
    message.speed_hz = kSpiClockHz;
    message.bits_per_word = 8;
    if (ioctl(spi_.get(), SPI_IOC_MESSAGE(1), &message) < 0) {
      fail_call("SPI_IOC_MESSAGE", path_);
    }
    return in;
  }

  /// Takes all that the kernel has queued.
  std::optional<gpio_v2_line_event> newest_edge(int wait_ms) {
    pollfd waiting{.fd = edges_.get(), .events = POLLIN};
    const int ready = ::poll(&waiting, 1, wait_ms);
    if (ready < 0 && errno != EINTR) {
      fail_call("poll", pins().data_ready);
    }
    if (ready <= 0) {
      return std::nullopt;
    }
    std::array<gpio_v2_line_event, 32> events{};  // The kernel keeps the newest 16.
    const ssize_t size = ::read(edges_.get(), events.data(), sizeof events);
    if (size < static_cast<ssize_t>(sizeof events[0])) {
      errno = size < 0 ? errno : ENODEV;
      fail_call("read", pins().data_ready);
    }
    return events[size / sizeof events[0] - 1];
  }

  /// A pause between the two readings would spoil it, so the best of two is taken.
  [[nodiscard]] std::int64_t clock_ahead_of_kernel_ns() const {
    const auto once = [this] {
      timespec kernel{};
      clock_gettime(CLOCK_MONOTONIC, &kernel);
      return clock_->now_ns() - (kernel.tv_sec * db::kSecondNs + kernel.tv_nsec);
    };
    const std::int64_t first_ns = once();
    return std::min(first_ns, once());
  }

  std::string path_;
  std::string chip_path_;
  std::uint32_t line_;
  Clock* clock_;
  OpenFile spi_;
  OpenFile edges_;
  BurstPlan plan_;
  std::optional<std::uint32_t> last_number_;
  std::int64_t rested_ns_ = 0;  ///< When the stall after the last burst is over.
};

}  // namespace

std::unique_ptr<ImuLink> make_spidev_link(const ImuConfig& config, Clock& clock) {
  if (config.device.empty()) {
    throw db::InputError("name the IMU's SPI device, as in spidev:/dev/spidev0.0");
  }
  const std::string& text = config.data_ready;
  if (text.empty()) {
    throw db::InputError(
        "an IMU on spidev needs the GPIO line of its data ready, such as "
        "gpiochip0:25. Read on a timer, samples would be repeated, skipped and torn");
  }
  const std::size_t colon = text.rfind(':');
  const char* const end = text.data() + text.size();
  std::uint32_t line = 0;
  const auto parsed = std::from_chars(text.data() + (colon + 1), end, line);
  if (colon == 0 || colon == std::string::npos || parsed.ec != std::errc() || parsed.ptr != end) {
    throw db::InputError("the data-ready line " + db::in_quotes(text) +
                         " is not of the form CHIP:LINE, such as gpiochip0:25");
  }
  const std::string chip = text.substr(0, colon);
  const bool bare = chip.find('/') == std::string::npos;
  return std::make_unique<SpidevLink>(config.device, bare ? "/dev/" + chip : chip, line, clock);
}

}  // namespace rangerig::daq
