#include "db/formats/survey_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/formats/csv_writer.h"
#include "db/formats/input.h"
#include "db/formats/table/reader.h"

namespace rangerig::db {

std::vector<Anchor> read_survey_file(const std::filesystem::path& path, Table table,
                                     const ReadOptions& options, const Warn& warn) {
  const std::string name = printable(path.string());
  std::ifstream bytes = open_input(path);
  TableReader row(bytes, name, table, options);
  const auto same = [](double a, double b) { return a == b || (!present(a) && !present(b)); };
  std::vector<Anchor> anchors;
  while (row.next([](const std::string& message) { throw InputError(message + "."); })) {
    const Anchor anchor{std::string(row.text(Field::anchor)),
                        {row.value(Field::x), row.value(Field::y), row.value(Field::z)}};
    const auto known = std::ranges::find(anchors, anchor.id, &Anchor::id);
    if (known == anchors.end()) {
      anchors.push_back(anchor);
    } else if (!std::ranges::equal(known->position_m, anchor.position_m, same)) {
      throw InputError(fmt::format("{}: anchor {} already has other values. Keep one row.",
                                   row.where(), in_quotes(anchor.id)));
    }
    if (anchors.size() > kMostDevices) {
      throw InputError(fmt::format("{}: there are more anchors than the limit of {} devices.",
                                   row.where(), kMostDevices));
    }
  }
  if (anchors.empty()) {
    throw InputError(name + " has no rows.");
  }
  for (const std::string& remark : row.remarks()) {
    warn(remark);
  }
  return anchors;
}

void write_survey_file(const std::filesystem::path& path, const std::vector<Anchor>& anchors) {
  const bool sigma = std::ranges::any_of(anchors, present, &Anchor::sigma_m);
  write_table(path, sigma ? "anchor,x,y,z,sigma" : "anchor,x,y,z", anchors,
              [&](CsvWriter& csv, const Anchor& anchor) {
                csv.text(anchor.id).numbers(anchor.position_m).numbers({&anchor.sigma_m, sigma});
              });
}

}  // namespace rangerig::db
