#include <fmt/core.h>

#include "daq/recorder/live_recording.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "tools/cli/command.h"

namespace rangerig::cli {
namespace {

Exit run_mark(const Arguments& arguments) {
  const daq::HostClock clock;
  const std::int64_t now_ns = clock.now_ns();  // Before any wait for the store.
  db::Store store(arguments.store_path(), db::Open::existing);
  const std::string label = arguments.words.size() > 1 ? arguments.words[1] : "";
  const daq::MarkReceipt receipt = daq::add_mark(store, arguments.words[0], label, clock, now_ns);
  fmt::print("{}\n", arguments.json()
                         ? db::json_text({{"recording", arguments.words[0]},
                                          {"number", receipt.number},
                                          {"label", label},
                                          {"t_ns", receipt.mark.time_ns}})
                         : fmt::format("mark {}{}", receipt.number,
                                       label.empty() ? "" : ", " + db::printable(label)));
  return Exit::done;
}

}  // namespace

Command mark_command() {
  return {"mark",
          "Note in a running recording that the tag is at the next tape mark, or at LABEL",
          "NAME [LABEL]",
          {},
          "walk door",
          run_mark};
}

}  // namespace rangerig::cli
