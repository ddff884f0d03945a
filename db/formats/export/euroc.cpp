#include "db/formats/euroc_layout.h"
#include "db/formats/export/attitude.h"
#include "db/formats/export/recording_tables.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

constexpr const char* kEurocImuHeader =
    "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
    "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]";

constexpr const char* kEurocStateHeader =
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], "
    "q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
    "v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1], "
    "b_w_RS_S_x [rad s^-1], b_w_RS_S_y [rad s^-1], b_w_RS_S_z [rad s^-1], "
    "b_a_RS_S_x [m s^-2], b_a_RS_S_y [m s^-2], b_a_RS_S_z [m s^-2]";

/// Readers of this layout take every cell for a number, so none stays empty.
void fill_euroc_cells(CsvWriter& csv, std::span<const double> values) {
  for (const double value : values) {
    present(value) ? csv.number(value) : csv.text("nan");
  }
}

/// Of estimates or of the truth. The store has no biases, and they are written as 0.
template <class State>
void write_euroc_states(const fs::path& file, Cursor<State> states, RowMeter& meter) {
  write_table(file, kEurocStateHeader, states, [&](CsvWriter& csv, const State& state) {
    fill_euroc_cells(csv.nanoseconds(state.time_ns), state.position_m);
    fill_euroc_cells(csv, attitude_of(state));
    fill_euroc_cells(csv, state.velocity_mps);
    csv.numbers(std::array<double, 6>{});
    meter.count_row();
  });
}

void write_euroc_sensors(const Recording& recording, const ExportRequest& request,
                         const fs::path& folder, RowMeter& meter) {
  const auto file_of = [&](Table table) {
    fs::path file = folder / kEurocFolder / euroc_file(table);
    fs::create_directories(file.parent_path());
    return file;
  };
  if (recording.imu_extent().count > 0) {
    bool warm = false;
    write_table(file_of(Table::imu), kEurocImuHeader, recording.imu(),
                [&](CsvWriter& csv, const ImuSample& sample) {
                  csv.nanoseconds(sample.time_ns).numbers(sample.rate_radps);
                  csv.numbers(sample.specific_force_mps2);
                  warm = warm || present(sample.temperature_c);
                  meter.count_row();
                });
    if (warm) {
      request.warn("EuRoC has no column for the IMU's temperature; --format csv keeps it");
    }
  }
  if (recording.range_extent().count > 0) {
    const RangeColumns columns(recording, request);
    write_table(file_of(Table::ranges), "#timestamp [ns]," + columns.header(), recording.ranges(),
                [&](CsvWriter& csv, const Range& range) {
                  columns.fill(csv.nanoseconds(range.time_ns), range);
                  meter.count_row();
                });
  }
  if (recording.truth_extent().count > 0) {
    write_euroc_states(file_of(Table::truth), recording.truth(), meter);
  }
}

}  // namespace

void export_euroc(const Store& store, const ExportRequest& request) {
  const bool of_run = request.entry.kind == EntryKind::run;
  Staged staged(request.output, of_run ? Staged::Kind::file : Staged::Kind::folder,
                request.replace);
  RowMeter meter(request.progress);
  meter.expect(store, request.entry.id, of_run ? "estimate" : "");
  if (of_run) {
    write_euroc_states(staged.path(), Run(store, request.entry).estimates(), meter);
  } else {
    const Recording recording(store, request.entry);
    write_euroc_sensors(recording, request, staged.path(), meter);
    write_site_tables(recording, staged.path(), meter);
    refuse_stale_tables(staged.path(), request.output);
  }
  staged.commit();
}

}  // namespace rangerig::db
