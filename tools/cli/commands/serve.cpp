#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

#include "db/base/json.h"
#include "db/base/text.h"
#include "hil/serve/pages.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/console.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

constexpr int kDefaultPort = 8377;
constexpr int kServerNiceness = 5;
constexpr int kServerLookMs = 500;

hil::HttpOptions http_options(const Arguments& arguments) {
  hil::HttpOptions options{.allowed_hosts = arguments.values("allow-host")};
  options.host = arguments.value("host").value_or(options.host);
  const std::int64_t port = arguments.integer("port", kDefaultPort);
  if (port < 0 || port > 65'535) {
    throw db::InputError("--port takes a number from 0 to 65535; 0 picks a free one.");
  }
  options.port = static_cast<int>(port);
  return options;
}

/// Also refuses a file that is no store, before anything listens.
hil::RunChoices locator_choices(const Arguments& arguments) {
  hil::RunChoices choices{.tag = arguments.value("tag"), .assignments = arguments.values("set")};
  hil::StoreReader reader(arguments.store_path());
  if (!reader.exists() && !arguments.has("calibration")) {
    print_warning("there is no store at " + db::in_quotes(arguments.store_path().string()) +
                  " yet");
    return choices;
  }
  reader.read([&](db::Store& store) {
    hil::load_calibration(store, arguments.value("calibration"), choices);
    (void)hil::settings_of(hil::estimator_named(hil::Locator::kEstimator), db::Recording(store, {}),
                           choices, print_warning);
  });
  return choices;
}

Exit run_serve(const Arguments& arguments) {
  const hil::HttpOptions options = http_options(arguments);
  hil::Pages pages(arguments.store_path(), locator_choices(arguments));
  [[maybe_unused]] const int niceness = nice(kServerNiceness);  // A recorder comes first.
  Console console;
  const hil::HttpServer server(options, [&](const auto& request) { return pages.answer(request); });
  if (!server.on_loopback()) {
    print_warning(
        fmt::format("anyone who can reach port {} of this computer can read the store: there is no "
                    "password, and no encryption",
                    server.port()));
  }
  fmt::print("{}\n", arguments.json()
                         ? db::json_text({{"url", server.url()}, {"port", server.port()}})
                         : fmt::format("Serving at {} until Ctrl-C.", server.url()));
  std::fflush(stdout);
  while (console.wait(kServerLookMs).stop.empty() && !server.failed()) {
  }
  pages.stop();
  if (server.failed()) {
    throw db::SystemError("the server can accept no more connections. Start it again.");
  }
  return Exit::done;
}

}  // namespace

Command serve_command() {
  return {"serve",
          "Show the store, its reports and running recordings in a browser",
          "",
          {{"port", "N", fmt::format("0 picks a free one (default: {})", kDefaultPort)},
           {"host", "ADDRESS", "Where to listen (default: 127.0.0.1, for this computer alone)"},
           {"allow-host", "NAME", "A further name by which browsers may call this computer", true},
           {"tag", "ID", "The device whose position is shown, if there are several"},
           {"set", "KEY=VALUE", "Set a parameter of range-ekf, which gives that position", true},
           {"calibration", "CAL", "Correct the ranges for that position"}},
          "--db lab.db --port 8080",
          run_serve};
}

}  // namespace rangerig::cli
