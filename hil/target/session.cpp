#include "hil/target/session.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/records.h"
#include "hil/target/payload.h"

namespace rangerig::hil {
namespace {

constexpr std::size_t kLargestAnswerBytes = 1 << 17;
constexpr std::size_t kFloodBytes = 1 << 20;
constexpr std::int64_t kQuickestRetryNs = 100'000'000;
constexpr std::int64_t kSlowestRetryNs = db::kSecondNs;

/// After damage, the rest of a broken frame may still be on its way.
constexpr std::int64_t kQuietNs = 3'000'000;

/// Waking up for each byte of an answer takes longer than the answer.
constexpr std::int64_t kGatherNs = 200'000;

/// A port's own failure, such as a program that ended.
template <class Use>
auto on_port(const Session& session, Use use) {
  try {
    return use();
  } catch (const db::SystemError& error) {
    session.fail(std::string("is gone: ") + error.what());
  }
}

}  // namespace

Session::Session(std::unique_ptr<daq::Port> port, std::string name, double timeout_s)
    : port_(std::move(port)),
      name_(std::move(name)),
      timeout_ns_(db::to_nanoseconds(timeout_s)),
      buffer_(kLargestAnswerBytes),
      deframer_{buffer_.data(), buffer_.size()},
      session_(static_cast<std::uint16_t>(std::random_device()())) {}

void Session::fail(const std::string& cause) const {
  throw db::SystemError(fmt::format("the target {} {}", db::in_quotes(name_), cause));
}

void Session::take_frame(std::string_view frame, Heard& heard) const {
  PayloadReader in(frame);
  const auto version = in.take<std::uint8_t>();
  const auto kind = in.take<std::uint8_t>();
  const bool ours = in.take<std::uint16_t>() == session_;
  const bool current = in.take<std::uint16_t>() == sequence_ && ours;
  if (version != RANGERIG_LINK_VERSION) {
    fail(
        fmt::format("speaks version {} of the link, and this rangerig version {}. Build it with "
                    "this rangerig's rangerig_link.c.",
                    version, int{RANGERIG_LINK_VERSION}));
  }
  if (kind == RANGERIG_DAMAGED) {
    heard.damage = true;
  } else if (current && kind == RANGERIG_ANSWER) {
    heard.answer = frame.substr(RANGERIG_HEADER_SIZE);
  } else if (current && kind == RANGERIG_NO_SESSION) {
    fail(
        "was reset in mid-run, and has lost its state. Look for a fault, a watchdog or a "
        "brown-out.");
  } else if (current && kind == RANGERIG_REFUSED) {
    fail("refused a request: " + db::printable(in.text()) + ".");
  } else if (current && kind < RANGERIG_ANSWER) {
    fail("echoes what it is sent. It is a loop or a shell, not firmware with the link.");
  }
}

Session::Heard Session::take(std::string_view bytes) {
  Heard heard;
  for (const char byte : bytes) {
    const int size = rangerig_deframe(&deframer_, static_cast<std::uint8_t>(byte));
    heard.damage = heard.damage || size < 0;
    if (size > 0) {
      take_frame({reinterpret_cast<const char*>(buffer_.data()), static_cast<std::size_t>(size)},
                 heard);
    }
  }
  return heard;
}

void Session::give_up(std::size_t received, std::string_view first_bytes) const {
  if (received >= kFloodBytes) {
    fail(fmt::format("floods the link: {} bytes came with no answer among them, starting {}.",
                     received, db::in_quotes(first_bytes)));
  }
  const double timeout_s = db::to_seconds(timeout_ns_);
  if (received > 0) {
    fail(
        fmt::format("sent {} bytes in {} s, but no answer, starting {}. Check the baud rate, and "
                    "that nothing else prints there.",
                    received, timeout_s, db::in_quotes(first_bytes)));
  }
  fail(fmt::format(
      "{} for {} s. {}If it is only slow, raise --target-timeout.",
      answered_ == 0 ? "was silent" : "fell silent in mid-run", timeout_s,
      answered_ == 0 ? "Check that it runs the link, and flushes what it writes. " : ""));
}

std::string Session::await(const std::string& frame) {
  const std::int64_t began_ns = clock_.now_ns();
  std::int64_t patience_ns = std::clamp(4 * slowest_ns_, kQuickestRetryNs, kSlowestRetryNs);
  std::int64_t sent_ns = 0;
  std::int64_t send_ns = began_ns;
  std::size_t received = 0;
  std::string first_bytes;
  for (std::int64_t now_ns = began_ns; now_ns - began_ns < timeout_ns_ && received < kFloodBytes;
       now_ns = clock_.now_ns()) {
    if (now_ns >= send_ns) {
      // A target that is still starting up has lost nothing.
      retries_ += sent_ns != 0 && answered_ > 0 ? 1 : 0;
      on_port(*this, [&] { return port_->write(frame); });
      sent_ns = now_ns;
      send_ns = clock_.now_ns() + patience_ns;
      patience_ns = std::min(2 * patience_ns, kSlowestRetryNs);
    }
    const std::int64_t wait_ns = std::min(send_ns, began_ns + timeout_ns_) - now_ns;
    const std::string bytes = on_port(*this, [&] { return port_->read(wait_ns); });
    received += bytes.size();
    first_bytes += first_bytes.size() < 40 ? bytes.substr(0, 40 - first_bytes.size()) : "";
    Heard heard = take(bytes);
    if (heard.answer) {
      slowest_ns_ = std::max(slowest_ns_ - slowest_ns_ / 16, clock_.now_ns() - sent_ns);
      return std::move(*heard.answer);
    }
    if (heard.damage) {
      send_ns = clock_.now_ns() + kQuietNs;
      patience_ns = std::max(patience_ns / 2, kQuickestRetryNs);
    } else if (!bytes.empty()) {
      send_ns = std::max(send_ns, clock_.now_ns() + kQuickestRetryNs);  // An answer is under way.
      clock_.sleep_ns(bytes.size() < 256 ? kGatherNs : 0);
    }
  }
  give_up(received, first_bytes);
}

std::string Session::exchange(rangerig_frame_kind kind, std::string_view payload) {
  std::string body;
  put(body, std::uint8_t{RANGERIG_LINK_VERSION}, static_cast<std::uint8_t>(kind), session_,
      ++sequence_);
  body += payload;
  std::string frame;
  rangerig_frame(
      reinterpret_cast<const std::uint8_t*>(body.data()), body.size(),
      [](void* out, const std::uint8_t* bytes, std::size_t size) {
        static_cast<std::string*>(out)->append(reinterpret_cast<const char*>(bytes), size);
      },
      &frame);
  std::string answer = await(frame);
  ++answered_;
  return answer;
}

}  // namespace rangerig::hil
