#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "db/base/text.h"
#include "db/formats/csv_writer.h"
#include "db/formats/defaults_file.h"
#include "db/formats/export.h"
#include "db/formats/output.h"
#include "db/formats/survey_file.h"
#include "db/formats/table/fields.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

template <class Records, class Has>
bool any_has(Records&& records, Has has) {
  for (const auto& record : records) {
    if (present(has(record))) {
      return true;
    }
  }
  return false;
}

void write_measurements(const Recording& recording, const ExportRequest& request,
                        const fs::path& folder) {
  const std::vector<std::string>& ids = recording.devices();
  if (recording.imu_extent().count > 0) {
    const bool warm = any_has(recording.imu(), [](auto& sample) { return sample.temperature_c; });
    write_table(folder / "imu.csv",
                warm ? "t,gx,gy,gz,ax,ay,az,temperature" : "t,gx,gy,gz,ax,ay,az", recording.imu(),
                [&](CsvWriter& csv, const ImuSample& sample) {
                  csv.time(sample.time_ns).numbers(sample.rate_radps);
                  csv.numbers(sample.specific_force_mps2).numbers({&sample.temperature_c, warm});
                });
  }
  if (recording.range_extent().count > 0) {
    const std::uint64_t mask = recording.detail_mask();
    std::string header = "t,tag,anchor,range";
    for_each_detail(mask, [&](Detail detail) { (header += ',') += name_of(detail); });
    header += request.correct ? ",corrected_range,nlos_probability" : "";
    write_table(folder / "ranges.csv", header, recording.ranges(),
                [&](CsvWriter& csv, const Range& range) {
                  csv.time(range.time_ns).text(ids.at(range.tag)).text(ids.at(range.anchor));
                  csv.number(range.range_m);
                  for_each_detail(mask, [&](Detail detail) { csv.number(range.details[detail]); });
                  if (request.correct) {
                    csv.numbers(request.correct(range));
                  }
                });
  }
  if (recording.peer_extent().count > 0) {
    const bool sigma = any_has(recording.peers(), [](auto& peer) { return peer.sigma_m; });
    write_table(folder / "peers.csv", sigma ? "t,anchor,x,y,z,sigma" : "t,anchor,x,y,z",
                recording.peers(), [&](CsvWriter& csv, const PeerPosition& peer) {
                  csv.time(peer.time_ns).text(ids.at(peer.peer)).numbers(peer.position_m);
                  csv.numbers({&peer.sigma_m, sigma});
                });
  }
}

void write_references(const Recording& recording, const fs::path& folder) {
  if (const std::vector<Anchor> anchors = recording.anchors(); !anchors.empty()) {
    write_survey_file(folder / "anchors.csv", anchors);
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
                });
  }
  if (const std::vector<TrackPoint> track = recording.track(); !track.empty()) {
    write_table(folder / "track.csv", "x,y,label,t", track,
                [](CsvWriter& csv, const TrackPoint& point) {
                  csv.number(point.x_m).number(point.y_m).text(point.label).time(point.time_ns);
                });
  }
  if (const std::vector<Mark> marks = recording.marks(); !marks.empty()) {
    write_table(folder / "marks.csv", "t,label", marks,
                [](CsvWriter& csv, const Mark& mark) { csv.time(mark.time_ns).text(mark.label); });
  }
}

void write_run(const Run& run, const fs::path& folder) {
  write_table(folder / "estimates.csv",
              "t,x,y,z,vx,vy,vz,qw,qx,qy,qz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz,"
              "var_vx,var_vy,var_vz,height",
              run.estimates(), [](CsvWriter& csv, const Estimate& estimate) {
                csv.time(estimate.time_ns).numbers(estimate.position_m);
                csv.numbers(estimate.velocity_mps).numbers(estimate.q_wb);
                csv.numbers(estimate.position_cov_m2).numbers(estimate.velocity_var_m2ps2);
                csv.text(kHeightNames.at(estimate.height));
              });
  const std::vector<std::string> ids = run.recording().devices();
  write_table(folder / "updates.csv", "t,anchor,range,innovation,innovation_var,weight,outcome",
              run.updates(), [&](CsvWriter& csv, const Update& update) {
                csv.time(update.time_ns).text(ids.at(update.anchor)).number(update.range_m);
                csv.number(update.innovation_m).number(update.innovation_var_m2);
                csv.number(update.weight).text(kOutcomeNames.at(update.outcome));
              });
  OutputFile score(folder / "score.json");
  score.write(run.score_json() + '\n');
  score.close();
}

/// A table left over from another recording would import as part of this one.
void refuse_stale_tables(const fs::path& fresh, const fs::path& destination) {
  std::vector<std::string> files{std::string(kDefaultsFileName)};
  for (const std::string_view table : kTableNames) {
    files.push_back(std::string(table) + ".csv");
  }
  for (const std::string& file : files) {
    if (fs::exists(destination / file) && !fs::exists(fresh / file)) {
      throw InputError(fmt::format(
          "{} is no part of this recording, but would import with it. Remove it, or choose "
          "another --output.",
          in_quotes((destination / file).string())));
    }
  }
}

}  // namespace

void export_csv(const Store& store, const ExportRequest& request) {
  Staged staged(request.output, Staged::Kind::folder, request.replace);
  if (request.entry.kind == EntryKind::run) {
    write_run(Run(store, request.entry), staged.path());
  } else {
    const Recording recording(store, request.entry);
    write_measurements(recording, request, staged.path());
    write_references(recording, staged.path());
    if (const std::vector<DefaultSetting> defaults = recording.defaults(); !defaults.empty()) {
      write_defaults_file(staged.path() / kDefaultsFileName, defaults);
    }
    refuse_stale_tables(staged.path(), request.output);
  }
  staged.commit();
}

}  // namespace rangerig::db
