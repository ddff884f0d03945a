#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/import.h"
#include "hil/emulators/bench.h"
#include "tools/cli/options/live_feed.h"
#include "tools/cli/options/rig_options.h"
#include "tools/cli/terminal/console.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/recording_view.h"
#include "tools/cli/views/run_view.h"

namespace rangerig::cli {
namespace {

constexpr int kTendMs = 20;

/// A recorder that joins or resumes adds only what the recording lacks.
void add_site(const daq::Rig& rig, const daq::LiveRecording& recording) {
  db::Store& store = recording.store();
  const db::EntryId id = recording.entry().id;
  const db::Recording held(store, recording.entry());
  const bool surveyed =
      !held.anchors().empty() && !store.properties(id).contains(db::kReportedSurveyKey);
  std::vector<db::InputFile> files;
  if (!surveyed && !rig.anchors.empty()) {
    db::RecordingWriter(store, id).set_anchors(rig.anchors);
  }
  if (!surveyed && !rig.anchors_file.empty()) {
    files.push_back({db::Table::anchors, rig.anchors_file});
  }
  if (held.track().empty() && !rig.track_file.empty()) {
    files.push_back({db::Table::track, rig.track_file});
  }
  if (!files.empty()) {
    db::import_files(store, recording.entry(), files, {}, print_warning);
  }
  if (!rig.note.empty()) {
    store.set_property(id, "note", rig.note);
  }
}

/// Shows the recorder to its operator until it should stop, and says why.
std::string attend(const std::string& name, double duration_s, daq::Recorder& recorder,
                   const hil::Bench& bench, LiveFeed& live, Console& console,
                   const daq::Clock& clock) {
  const std::int64_t began_ns = clock.now_ns();
  for (;;) {
    const Console::Input input = console.wait(kTendMs);
    for (const std::string& label : input.lines) {
      recorder.mark(label);
    }
    const std::string position = live.tend(recorder);
    console.print(recorder.tend(), began_ns);
    const double elapsed_s = db::to_seconds(clock.now_ns() - began_ns);
    if (!input.stop.empty() || recorder.failed()) {
      return input.stop;
    }
    if (duration_s > 0 && elapsed_s >= duration_s) {
      return "its duration ended";
    }
    if (bench.played_out()) {
      return "the recording was played to its end";
    }

    console.draw(
        fmt::format("recording {}, {:.0f} s. Enter notes a mark, Ctrl-C stops.", name, elapsed_s),
        recorder.status(), position);
  }
}

Exit report_idle_devices(const daq::RecorderStatus& status) {
  Exit exit = Exit::done;
  for (const daq::DeviceStatus& device : status.devices) {
    if (device.samples == 0) {
      print_error((db::printable(device.name) +
                   " gave no sample. The recording's events say what was seen.")
                      .c_str());
      exit = Exit::system_failed;
    }
  }
  return exit;
}

Exit run_record(const Arguments& arguments) {
  const daq::Rig rig = rig_given(arguments);
  const std::string& name = arguments.words[0];
  if (name == rig.play) {
    throw db::InputError("a recording cannot be played into itself. Choose another name.");
  }
  Console console;
  daq::HostClock clock;
  hil::Bench bench(rig, arguments.store_path(), clock);
  std::vector<daq::RigDevice> devices = bench.take_devices();
  std::vector<std::string> device_names;
  device_names.reserve(devices.size());
  for (const daq::RigDevice& device : devices) {
    device_names.push_back(device.driver->name());
  }
  const daq::RecordingRequest request{{name, arguments.has("replace")},
                                      arguments.has("resume"),
                                      rig.imu.has_value(),
                                      "recorder of " + db::listed(device_names)};
  db::Store store(arguments.store_path(), db::Open::or_create);
  daq::LiveRecording::check(store, request);
  LiveFeed feed(arguments, store);

  // Devices come first, so that a wrong port does not take the name, or replace a good walk.
  std::optional<daq::LiveRecording> recording;
  daq::Recorder recorder(std::move(devices), clock);
  while (!arguments.has("wait") && !recorder.tried_all()) {
    if (const std::string stop = console.wait(kTendMs).stop; !stop.empty()) {
      throw db::SystemError(stop + " came while the devices were starting. Nothing was recorded.");
    }
  }
  recording.emplace(store, request, clock, print_warning, [&](const daq::LiveRecording& live) {
    add_site(rig, live);
    bench.copy_site(store, live.entry());
  });
  if (recording->role() != daq::LiveRecording::Role::started) {
    print_warning(db::in_quotes(name) + " had begun already; this recorder adds to it.");
  }
  recorder.write_to(*recording);
  feed.start(recording->entry());
  const std::int64_t began_ns = clock.now_ns();
  const std::string reason = attend(name, rig.duration_s, recorder, bench, feed, console, clock);
  recorder.stop();
  console.print(recorder.tend(), began_ns);
  console.wipe();
  recording->finish(reason, [&](const daq::LiveRecording& live) {
    bench.copy_references(store, live.entry(), live.shift_ns());
  });

  Exit exit = report_idle_devices(recorder.status());
  const std::optional<db::Entry> run = feed.finish(exit);
  const db::Transaction snapshot = store.read();
  if (!feed.takes_output() && !(run && arguments.json())) {
    print_recording(store, db::Recording(store, store.get(recording->entry().id)),
                    arguments.json());
  }
  if (!feed.takes_output() && run) {
    fmt::print("{}", arguments.json() ? "" : "\n");
    print_run(store, db::Run(store, *run), arguments.json(), false);
  }
  return run ? std::max(exit, exit_of(db::Run(store, *run))) : exit;
}

}  // namespace

Command record_command() {
  std::vector<Option> options = rig_options();
  std::ranges::copy(live_options(), std::back_inserter(options));
  options.insert(options.end(),
                 {{"wait", "", "Start even if a device is not there yet, and keep trying it"},
                  {"resume", "", "Go on with an interrupted recording of this name"},
                  {"replace", "", "Take the place of a recording of this name"}});
  return {"record", "Record an IMU and UWB modules, or join a running recording",       "NAME",
          options,  "walk --imu ftdi --uwb dwm1001:/dev/ttyACM0 --anchors anchors.csv", run_record};
}

}  // namespace rangerig::cli
