#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "hil/serve/follower.h"
#include "hil/serve/http.h"
#include "hil/serve/store_reader.h"

namespace rangerig::hil {

/// All that `serve` answers: the index, reports, the live page, and the JSON that those poll.
class Pages {
 public:
  /// The store need not exist yet. `choices` go to the live page's Locator.
  Pages(const std::filesystem::path& store, RunChoices choices);

  /// For several threads at once.
  [[nodiscard]] HttpReply answer(const HttpRequest& request);

  /// Cuts short the answers that are being made.
  void stop();

 private:
  [[nodiscard]] HttpReply route(const HttpRequest& request);
  [[nodiscard]] nlohmann::ordered_json index_data();
  [[nodiscard]] nlohmann::ordered_json live_data(const HttpRequest& request);
  [[nodiscard]] std::string report(const HttpRequest& request);

  std::string store_name_;
  RunChoices choices_;

  /// One each, so that a long report does not freeze the live page.
  StoreReader index_reader_;
  StoreReader report_reader_;
  StoreReader live_reader_;

  std::map<db::EntryId, Follower> followers_;  ///< Touched only in a turn of `live_reader_`.
};

}  // namespace rangerig::hil
