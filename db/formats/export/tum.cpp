#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/export/attitude.h"
#include "db/formats/export/export.h"
#include "db/formats/export/row_meter.h"
#include "db/formats/output.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

/// Exactly eight fields and single spaces, as evo requires.
template <class State>
void write_tum_poses(OutputFile& file, Cursor<State> states, RowMeter& meter) {
  for (const State& state : states) {
    const Vector3& position_m = state.position_m;
    const std::array<double, 4> q_wb = attitude_of(state);
    std::string line = seconds_text(state.time_ns);
    for (const double value :
         {position_m[0], position_m[1], position_m[2], q_wb[1], q_wb[2], q_wb[3], q_wb[0]}) {
      (line += ' ') += present(value) ? number_text(value) : "0";
    }
    file.write(line += '\n');
    meter.count_row();
  }
}

}  // namespace

void export_tum(const Store& store, const ExportRequest& request) {
  const Entry& entry = request.entry;
  const bool of_run = entry.kind == EntryKind::run;
  if (!of_run && Recording(store, entry).truth_extent().count == 0) {
    throw InputError(fmt::format(
        "TUM holds a track, and the {} {} has no truth. Export one of its runs, or use --format "
        "csv.",
        name_of(entry.kind), in_quotes(entry.name)));
  }
  if (!of_run && !present(Recording(store, entry).truth().peek()->position_m[2])) {
    request.warn("the truth has no heights, and TUM has no way to say so: they are written as 0");
  }
  Staged staged(request.output, Staged::Kind::file, request.replace);
  RowMeter meter(request.progress);
  meter.expect(store, entry.id, of_run ? "estimate" : "truth");
  OutputFile file(staged.path());
  file.write("# timestamp tx ty tz qx qy qz qw\n");
  if (of_run) {
    write_tum_poses(file, Run(store, entry).estimates(), meter);
  } else {
    write_tum_poses(file, Recording(store, entry).truth(), meter);
  }
  file.close();
  staged.commit();
}

}  // namespace rangerig::db
