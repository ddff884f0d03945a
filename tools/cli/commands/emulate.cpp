#include <fmt/core.h>

#include <cstdio>

#include "daq/uwb/uwb_device.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "hil/emulators/uwb/uwb_server.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/console.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

void print_service(const Arguments& arguments, const hil::UwbEmulation& emulation,
                   const hil::UwbServer& server) {
  const std::string port = emulation.port.empty() ? emulation.link.string() : emulation.port;
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text({{"recording", emulation.playback.recording},
                                      {"protocol", emulation.protocol},
                                      {"dialect", std::string(server.dialect())},
                                      {"port", port},
                                      {"baud", server.baud()},
                                      {"ids", server.ids()}}));
  } else {
    fmt::print("playing {} as {} ({}) on {} at {} baud, until its end or Ctrl-C\n",
               db::printable(emulation.playback.recording), emulation.protocol, server.dialect(),
               db::printable(port), server.baud());
    TextTable table("l");
    table.add({"recorded as", "played as"});
    for (const auto& [recorded, played] : server.ids()) {
      table.add({recorded, played});
    }
    table.print();
  }
  std::fflush(stdout);  // A script may be waiting for it, to open the port.
}

Exit run_emulate(const Arguments& arguments) {
  daq::HostClock clock;
  const std::int64_t delay_ns = db::to_nanoseconds(arguments.number("delay", 0, 86'400, 2));
  const hil::UwbEmulation emulation{
      .protocol = arguments.value("uwb").value_or(""),
      .playback = {arguments.store_path(), arguments.words[0], clock.now_ns() + delay_ns},
      .link = arguments.value("link").value_or(""),
      .port = arguments.value("port").value_or(""),
      .tag = arguments.value("tag").value_or(""),
      .damage = arguments.number("damage", 0, 1, 0),
      .seed = static_cast<std::uint64_t>(arguments.integer("seed", 1)),
      .dialect = arguments.value("dialect").value_or(""),
      .baud = arguments.has("baud") ? static_cast<int>(arguments.number("baud", 50, 12e6, 50)) : 0};

  Console console;
  const hil::UwbServer server(emulation, clock);
  print_service(arguments, emulation, server);
  while (!server.finished() && console.wait(50).stop.empty()) {
  }
  return Exit::done;
}

}  // namespace

Command emulate_command() {
  return {
      "emulate",
      "Play a recording's ranges as a UWB module, on a pseudo-terminal or a serial port",
      "NAME",
      {{.name = "uwb",
        .value = "PROTOCOL",
        .help = "One of " + db::listed(daq::uwb_protocol_names()),
        .required = true},
       {"link", "PATH", "Make a pseudo-terminal, with a symbolic link to it here"},
       {"port", "PORT", "Or serve on this serial port"},
       {"dialect", "NAME", "Such as g2 or mauwb (default: the first with room for the anchors)"},
       {"baud", "N", "The rate that paces the bytes (default: the protocol's)"},
       {"tag", "ID", "Whose ranges are played, if there are several tags"},
       {"delay", "SECONDS", "Time to connect before the recording begins (default: 2)"},
       {"damage", "SHARE", "Of the frames, from 0 to 1: a bit flipped, bytes lost or added"},
       {"seed", "N", "For the damage, and for where frames are split (default: 1)"}},
      "walk --uwb dwm1001 --link /tmp/uwb --damage 0.01",
      run_emulate};
}

}  // namespace rangerig::cli
