#include "db/formats/export/recording_tables.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/defaults_file.h"
#include "db/formats/euroc_layout.h"
#include "db/formats/survey_file.h"

namespace rangerig::db {

namespace fs = std::filesystem;

std::string RangeColumns::header() const {
  std::string header = "tag,anchor,range";
  for_each_detail(detail_mask_, [&](Detail detail) { (header += ',') += name_of(detail); });
  return header + (request_->correct ? ",corrected_range,nlos_probability" : "");
}

void RangeColumns::fill(CsvWriter& csv, const Range& range) const {
  const std::vector<std::string>& ids = recording_->devices();
  csv.text(ids.at(range.tag)).text(ids.at(range.anchor)).number(range.range_m);
  for_each_detail(detail_mask_, [&](Detail detail) { csv.number(range.details[detail]); });
  if (request_->correct) {
    csv.numbers(request_->correct(range));
  }
}

void write_site_tables(const Recording& recording, const fs::path& folder, RowMeter& meter) {
  if (const std::vector<Anchor> anchors = recording.anchors(); !anchors.empty()) {
    write_survey_file(folder / "anchors.csv", anchors);
  }
  if (recording.peer_extent().count > 0) {
    const bool sigma = any_has(recording.peers(), [](auto& peer) { return peer.sigma_m; });
    write_table(folder / "peers.csv", sigma ? "t,anchor,x,y,z,sigma" : "t,anchor,x,y,z",
                recording.peers(), [&](CsvWriter& csv, const PeerPosition& peer) {
                  csv.time(peer.time_ns).text(recording.devices().at(peer.peer));
                  csv.numbers(peer.position_m).numbers({&peer.sigma_m, sigma});
                  meter.count_row();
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
  if (const std::vector<DefaultSetting> defaults = recording.defaults(); !defaults.empty()) {
    write_defaults_file(folder / kDefaultsFileName, defaults);
  }
}

void refuse_stale_tables(const fs::path& fresh, const fs::path& destination) {
  std::vector<fs::path> files{kDefaultsFileName};
  for (const std::string_view table : kTableNames) {
    files.emplace_back(std::string(table) + ".csv");
  }
  for (const Table table : kEurocTables) {
    files.push_back(kEurocFolder / euroc_file(table));
  }
  for (const fs::path& file : files) {
    if (fs::exists(destination / file) && !fs::exists(fresh / file)) {
      throw InputError(fmt::format(
          "{} is no part of this export, but would import with it. Remove it, or choose another "
          "--output.",
          in_quotes((destination / file).string())));
    }
  }
}

}  // namespace rangerig::db
