#include "db/base/unfinished.h"

#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstdint>

#include "db/base/text.h"

namespace rangerig::db {
namespace {

enum class SlotState : std::uint8_t { vacant, held, listed };

struct PathSlot {
  std::atomic<SlotState> state;
  std::array<char, PATH_MAX> path;

  bool change(SlotState from, SlotState to) { return state.compare_exchange_strong(from, to); }
};

std::array<PathSlot, kMostUnfinished> path_slots;

}  // namespace

Unfinished::Unfinished(const std::filesystem::path& path) {
  const std::string& text = path.native();
  for (; slot_ < kMostUnfinished; ++slot_) {
    PathSlot& slot = path_slots[slot_];
    if (text.size() < slot.path.size() && slot.change(SlotState::vacant, SlotState::held)) {
      slot.path[text.copy(slot.path.data(), text.size())] = '\0';
      slot.state = SlotState::listed;
      return;
    }
  }
}

Unfinished::~Unfinished() {
  if (slot_ < kMostUnfinished) {
    path_slots[slot_].change(SlotState::listed, SlotState::vacant);
  }
}

std::array<char*, kMostUnfinished> take_unfinished() noexcept {
  std::array<char*, kMostUnfinished> paths{};
  std::size_t count = 0;
  for (PathSlot& slot : path_slots) {
    if (slot.change(SlotState::listed, SlotState::held)) {
      paths[count++] = slot.path.data();
    }
  }
  return paths;
}

std::string unfinished_name() { return ".rangerig-" + std::to_string(getpid()) + ".part"; }

std::string shown_place(const std::filesystem::path& path) {
  const std::string& text = path.native();
  const std::size_t hidden = text.find(unfinished_name());
  return hidden == std::string::npos ? in_quotes(text)
                                     : "into " + in_quotes(text.substr(0, hidden));
}

}  // namespace rangerig::db
