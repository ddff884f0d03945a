#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/export.h"
#include "db/formats/output.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

/// Exactly eight fields and single spaces, as evo requires.
void write_pose(OutputFile& file, std::int64_t time_ns, const Vector3& position_m,
                std::array<double, 4> q_wb) {
  q_wb = present(q_wb[0]) ? q_wb : std::array<double, 4>{1, 0, 0, 0};
  std::string line = seconds_text(time_ns);
  for (const double value :
       {position_m[0], position_m[1], position_m[2], q_wb[1], q_wb[2], q_wb[3], q_wb[0]}) {
    (line += ' ') += present(value) ? number_text(value) : "0";
  }
  file.write(line += '\n');
}

}  // namespace

void export_tum(const Store& store, const ExportRequest& request) {
  const Entry& entry = request.entry;
  if (entry.kind != EntryKind::run && Recording(store, entry).truth_extent().count == 0) {
    throw InputError(fmt::format(
        "TUM holds a track, and the {} {} has no truth. Export one of its runs, or use --format "
        "csv.",
        name_of(entry.kind), in_quotes(entry.name)));
  }
  Staged staged(request.output, Staged::Kind::file, request.replace);
  OutputFile file(staged.path());
  file.write("# timestamp tx ty tz qx qy qz qw\n");
  if (entry.kind == EntryKind::run) {
    for (const Estimate& estimate : Run(store, entry).estimates()) {
      write_pose(file, estimate.time_ns, estimate.position_m, estimate.q_wb);
    }
  } else {
    for (const TruthSample& sample : Recording(store, entry).truth()) {
      write_pose(file, sample.time_ns, sample.position_m, {1, 0, 0, 0});
    }
  }
  file.close();
  staged.commit();
}

}  // namespace rangerig::db
