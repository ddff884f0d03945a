// A DWM1001 with PANS firmware. It starts in its binary mode, and two CRs open the shell.

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "daq/uwb/decode/bytes.h"
#include "hil/emulators/uwb/module.h"

namespace rangerig::hil {
namespace {

constexpr std::size_t kAnchorsInReply = 12;  // The length is one byte.

class PansModule final : public Module {
 public:
  explicit PansModule(SlotSurvey survey) : survey_(std::move(survey)) {}

  std::string measure(const Cycle& cycle) override {
    unfetched_.push_back(cycle);
    while (unfetched_.front().time_ns < cycle.time_ns - db::kSecondNs / 2) {
      unfetched_.pop_front();
    }
    return stream_ == "lec" ? lec_line(cycle) : stream_ == "les" ? les_line(cycle) : "";
  }

  std::string receive(std::string_view bytes, std::int64_t now_ns) override {
    std::string answer;
    while (!bytes.empty()) {
      if (in_shell_) {
        answer += shell_answer(bytes[0]);
        bytes.remove_prefix(1);
      } else {
        answer += binary_answer(bytes, now_ns);
      }
    }
    return answer;
  }

 private:
  /// Takes one request off `bytes`.
  std::string binary_answer(std::string_view& bytes, std::int64_t now_ns) {
    const bool after_return = return_ns_ != db::kNoTime && now_ns - return_ns_ < db::kSecondNs;
    return_ns_ = db::kNoTime;
    if (bytes.starts_with(std::string_view("\x0C\x00", 2))) {
      bytes.remove_prefix(2);
      return location_reply();
    }
    if (bytes[0] != '\r') {
      bytes = {};
      return "\x40\x01\x01";
    }
    bytes.remove_prefix(1);
    if (!after_return) {
      return_ns_ = now_ns;
      return "";
    }
    in_shell_ = true;
    last_command_.clear();
    return "\r\n DWM1001 TWR Real Time Location System\r\n\r\n Help      :  ? or help\r\n\r\ndwm> ";
  }

  std::string shell_answer(char letter) {
    if (letter != '\r') {
      typed_.append(typed_.size() < 80 ? 1 : 0, letter);
      return {letter};
    }
    last_command_ = typed_.empty() ? last_command_ : typed_;
    typed_.clear();
    if (last_command_ == "quit") {
      in_shell_ = false;
      stream_.clear();
      return "\r\n";
    }
    if (last_command_ == "lec" || last_command_ == "les") {
      stream_ = stream_ == last_command_ ? "" : last_command_;
    }
    return "\r\ndwm> ";
  }

  [[nodiscard]] std::string place_text(int slot) const {
    const db::Vector3& position_m = survey_.at(slot);
    return fmt::format("{:.2f},{:.2f},{:.2f}", position_m[0], position_m[1], position_m[2]);
  }

  [[nodiscard]] std::string lec_line(const Cycle& cycle) const {
    std::string text = fmt::format("DIST,{}", cycle.ranges.size());
    int index = 0;
    for (const SlotRange& range : cycle.ranges) {
      text += fmt::format(",AN{},{},{},{:.2f}", index++, pans_address(range.slot),
                          place_text(range.slot), range.range_m);
    }
    return text + "\r\n";
  }

  [[nodiscard]] std::string les_line(const Cycle& cycle) const {
    std::string text;
    for (const SlotRange& range : cycle.ranges) {
      text += fmt::format("{}[{}]={:.2f} ", pans_address(range.slot), place_text(range.slot),
                          range.range_m);
    }
    return text + "\r\n";
  }

  /// A real module has one result, ten times a second at most. A recording may be faster, so here
  /// results wait a moment to be fetched, and those of different anchors go together.
  std::string location_reply() {
    Cycle joined;
    const auto is_in = [&](const SlotRange& range) { return joined.find(range.slot) != nullptr; };
    for (; !unfetched_.empty(); unfetched_.pop_front()) {
      const std::vector<SlotRange>& next = unfetched_.front().ranges;
      if (joined.ranges.size() + next.size() > kAnchorsInReply ||
          std::ranges::any_of(next, is_in)) {
        break;
      }
      joined.ranges.insert(joined.ranges.end(), next.begin(), next.end());
    }
    if (!joined.ranges.empty()) {
      result_ = std::move(joined.ranges);
    }
    std::string reply("\x40\x01\x00\x41\x0D", 5);
    reply.append(13, '\0');  // No fix.
    reply +=
        {'\x49', static_cast<char>(1 + 20 * result_.size()), static_cast<char>(result_.size())};
    for (const SlotRange& range : result_) {
      daq::append_little_endian(reply, range.slot + 1, 2);
      daq::append_little_endian(reply, range.counts(1000), 4);
      reply += static_cast<char>(std::clamp(range.detail_or(db::Detail::quality, 100), 0.0, 100.0));
      for (const double coordinate_m : survey_.at(range.slot)) {
        daq::append_little_endian(reply, std::llround(coordinate_m * 1000), 4);
      }
      reply += static_cast<char>(100);
    }
    return reply;
  }

  SlotSurvey survey_;
  std::deque<Cycle> unfetched_;
  std::vector<SlotRange> result_;
  std::int64_t return_ns_ = db::kNoTime;  ///< Of a lone CR.
  bool in_shell_ = false;
  std::string typed_;
  std::string last_command_;
  std::string stream_;
};

}  // namespace

std::vector<Dialect> dwm1001_dialects() {
  return {{"pans", 0xFFFF, kAnchorsInReply, -1000, 1000, pans_address, "",
           [](const SlotSurvey& survey) -> std::unique_ptr<Module> {
             return std::make_unique<PansModule>(survey);
           }}};
}

std::vector<Dialect> dwm1001_tlv_dialects() { return dwm1001_dialects(); }

}  // namespace rangerig::hil
