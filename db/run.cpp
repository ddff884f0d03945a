#include "db/run.h"

#include "db/store/row_layout.h"

namespace rangerig::db {

void OutputDigest::add(const Estimate& estimate) { add_to_digest(estimates_, estimate); }

void OutputDigest::add(const Update& update) {
  Update unnumbered = update;  // Device numbers differ between two imports of one walk.
  updates_.add_text(devices_.at(std::exchange(unnumbered.anchor, 0)));
  add_to_digest(updates_, unnumbered);
}

std::string OutputDigest::hex() const {
  Digest both = estimates_;
  both.add_integer(static_cast<std::int64_t>(updates_.value()));
  return both.hex();
}

Run::Run(const Store& store, Entry entry) : store_(&store), entry_(std::move(entry)) {
  const Connection& sql = store.sql();
  Statement run = sql.query(
      "SELECT recording, estimator, tag, coalesce(calibration, 0), faults_json, seed, target, "
      "rate_hz, settle_s, resets, digest, score_json FROM run WHERE entry = ?",
      entry_.id);
  if (!run.step()) {
    throw DamageError("the store lacks the settings of a run. Run 'rangerig verify'.");
  }
  setup_ = {.recording = run.integer(0),
            .estimator = run.text(1),
            .tag = run.text(2),
            .anchors = read_anchors(sql, entry_.id),
            .calibration = run.integer(3) != 0 ? std::optional(run.integer(3)) : std::nullopt,
            .faults_json = run.text(4),
            .seed = run.integer(5),
            .target = run.text(6),
            .rate_hz = run.real(7),
            .settle_s = run.real(8)};
  resets_ = run.integer(9);
  digest_ = run.text(10);
  score_json_ = run.text(11);
  for (Statement row =
           sql.query("SELECT name, value, unit, origin FROM setting WHERE entry = ? ORDER BY rowid",
                     entry_.id);
       row.step();) {
    setup_.settings.push_back({row.text(0), row.real(1), row.text(2), row.text(3)});
  }
}

Recording Run::recording() const { return {*store_, store_->get(setup_.recording)}; }

Cursor<Estimate> Run::estimates() const { return cursor_of<Estimate>(store_->sql(), entry_.id); }

Cursor<Update> Run::updates() const {
  return cursor_of<Update>(store_->sql(), entry_.id, StreamReader<Update>::Order::written);
}

RunWriter::RunWriter(Store& store, EntryId run, const RunSetup& setup)
    : sql_(&store.sql()),
      run_(run),
      estimates_(*sql_, run, setup.estimator),
      updates_(*sql_, run, setup.estimator),
      digest_(Recording(store, store.get(setup.recording)).devices()) {
  sql_->run("INSERT INTO run VALUES (?,?,nullif(?, 0),?,?,?,?,?,?,?,0,'','{}')", run,
            setup.recording, setup.calibration.value_or(0), setup.estimator, setup.tag,
            setup.target, setup.faults_json, setup.seed, setup.rate_hz, setup.settle_s);
  store.add_dependency(run, setup.recording);
  if (setup.calibration) {
    store.add_dependency(run, *setup.calibration);
  }
  for (const Setting& setting : setup.settings) {
    sql_->run("INSERT INTO setting VALUES (?,?,?,?,?,?)", run, setup.estimator, setting.name,
              setting.value, setting.unit, setting.origin);
  }
  write_anchors(*sql_, run, setup.anchors);
}

void RunWriter::add(const Estimate& estimate) {
  estimates_.add(estimate);
  digest_.add(estimate);
}

void RunWriter::add(const Update& update) {
  updates_.add(update);
  digest_.add(update);
}

void RunWriter::finish(std::int64_t resets) {
  estimates_.flush();
  updates_.flush();
  sql_->run("UPDATE run SET resets = ?, digest = ? WHERE entry = ?", resets, digest_.hex(), run_);
}

void set_score(Store& store, EntryId run, std::string_view score_json) {
  store.sql().run("UPDATE run SET score_json = ? WHERE entry = ?", score_json, run);
}

}  // namespace rangerig::db
