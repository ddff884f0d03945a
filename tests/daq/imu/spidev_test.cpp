// The linker sends the driver's ioctl, poll and clock_gettime here. Its devices are plain files,
// and its GPIO line is a pipe.
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <unistd.h>

#include <cstdarg>
#include <cstring>

#include "tests/daq/imu/rig/bridge_rig.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

/// Linux, as far as the driver meets it, in virtual time.
struct Kernel {
  static constexpr std::int64_t kBootNs = kRigStartNs - 1000 * db::kSecondNs;

  int request_line(gpio_v2_line_request& request) {
    if (request.offsets[0] != 25 || request.num_lines != 1 ||
        request.config.flags != (GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING)) {
      errno = EINVAL;
      return -1;
    }
    std::array<int, 2> ends{};
    const int result = pipe(ends.data());
    request.fd = ends[0];
    line = ends[1];
    watched_ns = clock.now_ns();
    return result;
  }

  int transfer(const spi_ioc_transfer& message) {
    EXPECT_EQ(mode, SPI_MODE_3);
    EXPECT_EQ(message.bits_per_word, 8);
    clock.sleep_ns(transfer_delay_ns());
    watch_line(clock.now_ns());
    // NOLINTBEGIN(performance-no-int-to-ptr)
    auto* const in = reinterpret_cast<std::uint8_t*>(message.rx_buf);
    std::memcpy(in, reinterpret_cast<void*>(message.tx_buf), message.len);
    // NOLINTEND(performance-no-int-to-ptr)
    const std::int64_t edge_ns = next_edge_ns();
    clock.sleep_ns(part.transfer(clock.now_ns(), message.speed_hz, in, message.len) -
                   clock.now_ns());
    if (edge_ns <= clock.now_ns()) {
      note_edge(edge_ns);
    }
    watched_ns = clock.now_ns();
    return static_cast<int>(message.len);
  }

  int wait(pollfd& waiting, int timeout_ms) {
    watch_line(clock.now_ns());
    if (edges.empty() && timeout_ms > 0) {
      clock.sleep_ns(std::min(next_edge_ns() - clock.now_ns(), timeout_ms * kMsNs) +
                     wake_delay_ns());
      watch_line(clock.now_ns());
    }
    waiting.revents = edges.empty() ? 0 : POLLIN;
    for (; !edges.empty(); edges.pop_front()) {
      EXPECT_GT(write(line, &edges.front(), sizeof(gpio_v2_line_event)), 0);
    }
    return waiting.revents != 0 ? 1 : 0;
  }

  std::int64_t next_edge_ns() {
    const std::int64_t low_ns = part.next_level_ns(watched_ns, false);
    return low_ns == db::kNoTime ? low_ns : part.next_level_ns(low_ns, true);
  }

  void watch_line(std::int64_t until_ns) {
    for (std::int64_t edge_ns = next_edge_ns(); edge_ns <= until_ns; edge_ns = next_edge_ns()) {
      note_edge(edge_ns);
    }
    watched_ns = until_ns;
  }

  void note_edge(std::int64_t edge_ns) {
    watched_ns = edge_ns;
    edges.push_back(
        {.timestamp_ns = static_cast<std::uint64_t>(edge_ns - kBootNs), .line_seqno = ++number});
    if (edges.size() > 16) {
      edges.pop_front();
    }
  }

  daq::VirtualClock clock{kRigStartNs};
  hil::AdisEmulator part{{.sensed = clock_hand}, kRigStartNs};
  std::function<std::int64_t()> wake_delay_ns = [] { return 50'000; };
  std::function<std::int64_t()> transfer_delay_ns = [] { return 5'000; };
  int mode = 0;
  int line = -1;
  std::int64_t watched_ns = 0;
  std::uint32_t number = 0xFFFFFC00;  // It wraps within each test.
  std::deque<gpio_v2_line_event> edges;
};

Kernel* the_kernel = nullptr;

class Spidev : public Workspace {
 protected:
  Spidev() {
    write("spidev0.0", "");
    write("gpiochip0", "");
    the_kernel = &kernel;
  }
  ~Spidev() override {
    the_kernel = nullptr;
    close(kernel.line);
  }

  std::string try_connect() {
    device = daq::make_imu_device(config, kernel.clock);
    return connect_fault(*device, seen);
  }

  Kernel kernel;
  daq::ImuConfig config{"spidev", path("spidev0.0"), path("gpiochip0").string() + ":25"};
  Witness seen;
  std::unique_ptr<daq::Device> device;
};

TEST_F(Spidev, ReadsEverySampleAndStampsItFromTheKernelsEdge) {
  kernel.part.condition().rate_error = 0.03;
  seen.period_ns /= 1.03;
  ASSERT_EQ(try_connect(), "");
  seen.poll_for(*device, kernel.clock, 3 * db::kSecondNs);
  EXPECT_GT(seen.samples, 2500);
  EXPECT_EQ(seen.missing + seen.disorder + kernel.part.counts().total(), 0);
  EXPECT_LT(seen.worst_error_ns, 100'000);
  EXPECT_TRUE(seen.events.empty());
}

TEST_F(Spidev, ALateHostLosesSamplesButCountsThemAndStoresNoTornOne) {
  ASSERT_EQ(try_connect(), "");
  hil::Random random(1, "host");
  const auto sometimes_late = [&] {
    return random.uniform() < 0.03 ? std::llround(3e7 * std::pow(random.uniform(), 4)) : 20'000;
  };
  kernel.wake_delay_ns = sometimes_late;
  kernel.transfer_delay_ns = sometimes_late;
  seen.poll_for(*device, kernel.clock, 20 * db::kSecondNs);
  device->disconnect(seen);

  EXPECT_GT(kernel.part.counts().torn_words, 0);
  EXPECT_EQ(kernel.part.counts().short_stalls, 0);
  EXPECT_GT(seen.missing, 1000);
  EXPECT_EQ(seen.reported, seen.missing);
  EXPECT_LE(seen.events.size(), 22U);
  EXPECT_EQ(seen.disorder, 0);
  EXPECT_LT(seen.worst_error_ns, 100'000);
}

TEST_F(Spidev, FaultsNameTheCallOrTheWire) {
  using ::testing::HasSubstr;
  kernel.part.condition().data_ready = Wire::stuck_low;
  EXPECT_THAT(try_connect(), HasSubstr("stays low. Check DIO1 (pin 7) to line 25"));

  kernel.part.condition() = {};
  ASSERT_EQ(try_connect(), "");
  EXPECT_THAT(connect_fault(*daq::make_imu_device(config, kernel.clock), seen),
              HasSubstr("Another program"));

  config.data_ready = path("gpiochip0").string() + ":99";
  EXPECT_THAT(try_connect(), HasSubstr("GPIO_V2_GET_LINE_IOCTL on line 99"));
  config.device = path("absent");
  EXPECT_THAT(try_connect(), HasSubstr("absent failed: No such file"));
}

}  // namespace
}  // namespace rangerig::testing

extern "C" {

int __real_ioctl(int descriptor, unsigned long request, ...);
int __real_poll(pollfd* waiting, nfds_t count, int timeout_ms);
int __real_clock_gettime(clockid_t clock, timespec* time);

int __wrap_ioctl(int descriptor, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void* const argument = va_arg(arguments, void*);
  va_end(arguments);
  auto* const kernel = rangerig::testing::the_kernel;
  switch (kernel != nullptr ? request : 0) {
    case SPI_IOC_WR_MODE:
      kernel->mode = *static_cast<std::uint8_t*>(argument);
      return 0;
    case SPI_IOC_MESSAGE(1):
      return kernel->transfer(*static_cast<spi_ioc_transfer*>(argument));
    case GPIO_V2_GET_LINE_IOCTL:
      return kernel->request_line(*static_cast<gpio_v2_line_request*>(argument));
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
      static_cast<gpio_v2_line_values*>(argument)->bits =
          kernel->part.data_ready(kernel->clock.now_ns()) ? 1 : 0;
      return 0;
    default:
      return __real_ioctl(descriptor, request, argument);
  }
}

int __wrap_poll(pollfd* waiting, nfds_t count, int timeout_ms) {
  auto* const kernel = rangerig::testing::the_kernel;
  return kernel != nullptr ? kernel->wait(*waiting, timeout_ms)
                           : __real_poll(waiting, count, timeout_ms);
}

int __wrap_clock_gettime(clockid_t clock, timespec* time) {
  auto* const kernel = rangerig::testing::the_kernel;
  if (kernel == nullptr || clock != CLOCK_MONOTONIC) {
    return __real_clock_gettime(clock, time);
  }
  const std::int64_t up_ns = kernel->clock.now_ns() - rangerig::testing::Kernel::kBootNs;
  *time = {up_ns / rangerig::db::kSecondNs, up_ns % rangerig::db::kSecondNs};
  return 0;
}

}  // extern "C"
