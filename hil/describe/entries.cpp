#include "hil/describe/entries.h"

#include "calibration/model.h"
#include "db/base/utc.h"
#include "db/run.h"

namespace rangerig::hil {
namespace {

db::Json headline_figures(const db::Store& store, const db::Entry& entry) {
  if (entry.kind == db::EntryKind::recording) {
    const db::Recording recording(store, entry);
    return {{"duration_s", recording.sensor_extent().duration_s()},
            {"imu_samples", recording.imu_extent().count},
            {"ranges", recording.range_extent().count},
            {"state", name_of(store.state(entry))}};
  }
  if (entry.kind == db::EntryKind::calibration) {
    try {
      const calibration::Model model = calibration::load_model(store, entry);
      return {{"stages", model.stages}};
    } catch (const db::DamageError&) {
      return db::Json::object();
    }
  }
  const db::Run run(store, entry);
  db::Json figures{{"recording", store.get(run.setup().recording).name},
                   {"estimator", run.setup().estimator},
                   {"digest", run.digest()}};
  const db::Json score = db::Json::parse(run.score_json());
  for (const char* key : {"horizontal_rmse_m", "cross_track_mean_m"}) {
    if (score.contains(key)) {
      figures[key] = score[key];
    }
  }
  return figures;
}

}  // namespace

db::Json describe_entries(const db::Store& store) {
  db::Json entries = db::Json::array();
  for (const db::Entry& entry : store.entries()) {
    entries.push_back({{"name", entry.name},
                       {"kind", name_of(entry.kind)},
                       {"created", db::utc_text(entry.created_ns)}});
    entries.back().update(headline_figures(store, entry));
  }
  return entries;
}

}  // namespace rangerig::hil
