#pragma once

#include <filesystem>
#include <string>

#include "tests/support/workspace.h"

namespace rangerig::testing {

/// What read_mcap.cjs makes of the file. tools/test.sh installs the packages that it needs.
inline Result read_mcap(const std::filesystem::path& file) {
  const std::string source = RANGERIG_SOURCE;
  return Process(file.parent_path(), {"env", "NODE_PATH=" + source + "/tools/node/node_modules",
                                      "node", source + "/tests/db/read_mcap.cjs", file})
      .wait();
}

/// The JSON pointer to something of a topic, such as "count".
inline std::string of_topic(const std::string& topic, const std::string& part) {
  return "/topics/" + replaced(topic, "/", "~1") + "/" + part;
}

}  // namespace rangerig::testing
