#include "hil/serve/pages.h"

#include <fmt/core.h>

#include <random>

#include "daq/recorder/live_recording.h"
#include "db/base/json.h"
#include "hil/describe/entries.h"
#include "hil/report/page.h"
#include "hil/report/report.h"

namespace rangerig::hil {
namespace {

constexpr std::size_t kMostFollowers = 8;

constexpr std::string_view kPollScript =
#include "hil/serve/web/poll.js.inc"
    ;
constexpr std::string_view kIndexScript =
#include "hil/serve/web/index.js.inc"
    ;
constexpr std::string_view kLiveScript =
#include "hil/serve/web/live.js.inc"
    ;

/// Lets only the page's own scripts run, by a nonce. A name cannot pose as their tag, since
/// page_html escapes every "<" in the title and the data.
HttpReply page_reply(std::string html) {
  std::random_device entropy;
  const std::string nonce =
      fmt::format("{:08x}{:08x}{:08x}{:08x}", entropy(), entropy(), entropy(), entropy());
  const std::string_view tag = "\n<script>";
  for (auto at = html.find(tag); at != std::string::npos; at = html.find(tag, at + 1)) {
    html.insert(at + tag.size() - 1, fmt::format(" nonce=\"{}\"", nonce));
  }
  return {.type = "text/html",
          .body = std::move(html),
          .allowances = fmt::format(
              "script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'",
              nonce)};
}

HttpReply json_reply(const db::Json& json) {
  return {.type = "application/json",
          .body = json.dump(-1, ' ', true, db::Json::error_handler_t::replace)};
}

HttpReply refusal_reply(int status, std::string_view message) {
  return {.status = status, .body = fmt::format("{}\n", message)};
}

std::vector<std::string> names_asked(const HttpRequest& request) {
  std::vector<std::string> names;
  for (auto [at, end] = request.query.equal_range("name"); at != end; ++at) {
    names.push_back(at->second);
  }
  if (names.empty()) {
    throw db::InputError("this page needs ?name=NAME. The store is listed at /.");
  }
  return names;
}

}  // namespace

Pages::Pages(const std::filesystem::path& store, RunChoices choices)
    : store_name_(store.filename().string()),
      choices_(std::move(choices)),
      index_reader_(store),
      report_reader_(store),
      live_reader_(store) {}

void Pages::stop() {
  for (StoreReader* reader : {&index_reader_, &report_reader_, &live_reader_}) {
    reader->stop();
  }
}

db::Json Pages::index_data() {
  db::Json data{
      {"store", store_name_}, {"exists", index_reader_.exists()}, {"entries", db::Json::array()}};
  if (data["exists"]) {
    index_reader_.read([&](const db::Store& store) { data["entries"] = describe_entries(store); });
  }
  return data;
}

db::Json Pages::live_data(const HttpRequest& request) {
  const std::string name = names_asked(request).front();
  db::Json data;
  live_reader_.read([&](const db::Store& store) {
    const db::Entry entry = store.get(name, db::EntryKind::recording);
    if (followers_.size() >= kMostFollowers && !followers_.contains(entry.id)) {
      followers_.erase(followers_.begin());  // If it is wanted again, it starts afresh.
    }
    // Once the recorder has gone, time stands at the last sample.
    const db::Extent samples = db::Recording(store, entry).sensor_extent();
    const std::int64_t now_ns = store.state(entry) == db::EntryState::running
                                    ? daq::clock_of(store, entry.id).now_ns()
                                    : (samples.timed() ? samples.last_ns : 0);
    data = followers_.try_emplace(entry.id, choices_).first->second.look(store, entry, now_ns);
  });
  return data;
}

std::string Pages::report(const HttpRequest& request) {
  const std::vector<std::string> names = names_asked(request);
  std::string html;
  report_reader_.read([&](db::Store& store) { html = report_html(store, names); });
  return html;
}

HttpReply Pages::route(const HttpRequest& request) {
  if (request.path == "/") {
    return page_reply(page_html(store_name_, index_data(), {kPollScript, kIndexScript}));
  }
  if (request.path == "/index.json") {
    return json_reply(index_data());
  }
  if (request.path == "/live") {
    return page_reply(page_html(names_asked(request).front() + ", live", live_data(request),
                                {kPollScript, kLiveScript}));
  }
  if (request.path == "/live.json") {
    return json_reply(live_data(request));
  }
  if (request.path == "/report") {
    return page_reply(report(request));
  }
  return refusal_reply(404, "there is no such page. The store is listed at /.");
}

HttpReply Pages::answer(const HttpRequest& request) {
  try {
    return route(request);
  } catch (const db::InputError& error) {
    return refusal_reply(404, error.what());
  } catch (const db::BusyError& error) {
    return refusal_reply(503, error.what());
  }
}

}  // namespace rangerig::hil
