#include "db/formats/export/recording_tables.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

void write_plain_series(const Recording& recording, const ExportRequest& request,
                        const fs::path& folder, RowMeter& meter) {
  if (recording.imu_extent().count > 0) {
    const bool warm = any_has(recording.imu(), [](auto& sample) { return sample.temperature_c; });
    write_table(folder / "imu.csv",
                warm ? "t,gx,gy,gz,ax,ay,az,temperature" : "t,gx,gy,gz,ax,ay,az", recording.imu(),
                [&](CsvWriter& csv, const ImuSample& sample) {
                  csv.time(sample.time_ns).numbers(sample.rate_radps);
                  csv.numbers(sample.specific_force_mps2).numbers({&sample.temperature_c, warm});
                  meter.count_row();
                });
  }
  if (recording.range_extent().count > 0) {
    const RangeColumns columns(recording, request);
    write_table(folder / "ranges.csv", "t," + columns.header(), recording.ranges(),
                [&](CsvWriter& csv, const Range& range) {
                  columns.fill(csv.time(range.time_ns), range);
                  meter.count_row();
                });
  }
  if (recording.truth_extent().count > 0) {
    const bool moving = any_has(recording.truth(), [](auto& sample) {
      return std::fmax(std::fmax(sample.velocity_mps[0], sample.velocity_mps[1]),
                       sample.velocity_mps[2]);
    });
    write_table(folder / "truth.csv", moving ? "t,x,y,z,vx,vy,vz" : "t,x,y,z", recording.truth(),
                [&](CsvWriter& csv, const TruthSample& sample) {
                  csv.time(sample.time_ns).numbers(sample.position_m);
                  csv.numbers(std::span(sample.velocity_mps).first(moving ? 3 : 0));
                  meter.count_row();
                });
  }
}

void write_run_tables(const Run& run, const fs::path& folder, RowMeter& meter) {
  write_table(folder / "estimates.csv",
              "t,x,y,z,vx,vy,vz,qw,qx,qy,qz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz,"
              "var_vx,var_vy,var_vz,height",
              run.estimates(), [&](CsvWriter& csv, const Estimate& estimate) {
                csv.time(estimate.time_ns).numbers(estimate.position_m);
                csv.numbers(estimate.velocity_mps).numbers(estimate.q_wb);
                csv.numbers(estimate.position_cov_m2).numbers(estimate.velocity_var_m2ps2);
                csv.text(kHeightNames.at(estimate.height));
                meter.count_row();
              });
  const std::vector<std::string> ids = run.recording().devices();
  write_table(folder / "updates.csv", "t,anchor,range,innovation,innovation_var,weight,outcome",
              run.updates(), [&](CsvWriter& csv, const Update& update) {
                csv.time(update.time_ns).text(ids.at(update.anchor)).number(update.range_m);
                csv.number(update.innovation_m).number(update.innovation_var_m2);
                csv.number(update.weight).text(kOutcomeNames.at(update.outcome));
                meter.count_row();
              });
  OutputFile score(folder / "score.json");
  score.write(run.score_json() + '\n');
  score.close();
}

}  // namespace

void export_csv(const Store& store, const ExportRequest& request) {
  Staged staged(request.output, Staged::Kind::folder, request.replace);
  RowMeter meter(request.progress);
  meter.expect(store, request.entry.id);
  if (request.entry.kind == EntryKind::run) {
    write_run_tables(Run(store, request.entry), staged.path(), meter);
  } else {
    const Recording recording(store, request.entry);
    write_plain_series(recording, request, staged.path(), meter);
    write_site_tables(recording, staged.path(), meter);
    refuse_stale_tables(staged.path(), request.output);
  }
  staged.commit();
}

}  // namespace rangerig::db
