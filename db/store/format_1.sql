-- Format 1 of the store. Once released this file never changes: a later format is a further script.
-- The tables are private. The views at the end are the interface, and docs/reference/store.md lists them.

-- Recordings, calibrations and runs share one namespace.
CREATE TABLE entry (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  kind TEXT NOT NULL CHECK (kind IN ('recording', 'calibration', 'run')),
  finished INTEGER NOT NULL,  -- 0 while a recorder writes it, and after that was cut off
  created_ns INTEGER NOT NULL,
  program_version TEXT NOT NULL
);

-- What an entry was made from: a run's recording and calibration, a calibration's recordings and base.
CREATE TABLE dependency (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  source INTEGER NOT NULL REFERENCES entry,
  PRIMARY KEY (entry, source)
) WITHOUT ROWID;

-- Free facts: the origin, a scenario and its seed, a part's serial number and settings.
CREATE TABLE property (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  key TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (entry, key)
);

-- Every parameter of a run, or a recording's defaults for an estimator ('' for any).
CREATE TABLE setting (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  estimator TEXT NOT NULL,
  name TEXT NOT NULL,
  value REAL,  -- NULL: left to the estimator
  unit TEXT NOT NULL,
  origin TEXT NOT NULL,
  UNIQUE (entry, estimator, name)
);

CREATE TABLE device (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  number INTEGER NOT NULL,
  name TEXT NOT NULL,
  PRIMARY KEY (entry, number),
  UNIQUE (entry, name)
) WITHOUT ROWID;

-- A recording's survey, and each run's copy of the one that it used.
CREATE TABLE anchor (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  name TEXT NOT NULL,
  x REAL NOT NULL, y REAL NOT NULL, z REAL,
  sigma REAL,
  PRIMARY KEY (entry, name)
) WITHOUT ROWID;

CREATE TABLE track_point (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  number INTEGER NOT NULL,
  x REAL NOT NULL, y REAL NOT NULL,
  label TEXT NOT NULL,
  t_ns INTEGER,
  PRIMARY KEY (entry, number)
) WITHOUT ROWID;

CREATE TABLE mark (
  id INTEGER PRIMARY KEY,
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  t_ns INTEGER NOT NULL,
  label TEXT NOT NULL
);

CREATE TABLE event (
  id INTEGER PRIMARY KEY,
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  t_ns INTEGER, end_ns INTEGER,
  kind TEXT NOT NULL,
  source TEXT NOT NULL,
  lost_samples INTEGER NOT NULL,
  message TEXT NOT NULL
);
CREATE INDEX event_of_entry ON event (entry);

CREATE TABLE calibration (
  entry INTEGER PRIMARY KEY REFERENCES entry ON DELETE CASCADE,
  base INTEGER REFERENCES entry,
  model_json TEXT NOT NULL,  -- every stage, the base's too
  report_json TEXT NOT NULL,
  digest TEXT NOT NULL  -- of those two
);

CREATE TABLE run (
  entry INTEGER PRIMARY KEY REFERENCES entry ON DELETE CASCADE,
  recording INTEGER NOT NULL REFERENCES entry,
  calibration INTEGER REFERENCES entry,
  estimator TEXT NOT NULL,
  tag TEXT NOT NULL,
  target TEXT NOT NULL,
  faults_json TEXT NOT NULL,
  seed INTEGER NOT NULL,
  rate_hz REAL NOT NULL,
  settle_s REAL NOT NULL,
  resets INTEGER NOT NULL,
  digest TEXT NOT NULL,
  score_json TEXT NOT NULL
);

-- A series of rows from one source, in the order of their arrival. Row n of stream s has the id
-- s * 2^36 + n in the table <kind>_row: so a stream is one stretch of its table and needs no index.
CREATE TABLE stream (
  id INTEGER PRIMARY KEY,
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  kind TEXT NOT NULL,
  source TEXT NOT NULL,  -- a file, or a port and its protocol
  row_count INTEGER NOT NULL DEFAULT 0,
  checksum INTEGER NOT NULL DEFAULT 0,
  in_time_order INTEGER NOT NULL DEFAULT 1,
  first_ns INTEGER, last_ns INTEGER,
  detail_mask INTEGER NOT NULL DEFAULT 0,  -- ranges: the optional columns in use
  rate_scale REAL, force_scale REAL, temperature_scale REAL, temperature_zero REAL  -- counts to SI
);
CREATE INDEX stream_of_entry ON stream (entry, kind);

CREATE TABLE imu_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL,
  gx REAL, gy REAL, gz REAL, ax REAL, ay REAL, az REAL, temperature REAL
);

CREATE TABLE imu_count_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL, arrival_lag_ns INTEGER,
  gx INTEGER, gy INTEGER, gz INTEGER, ax INTEGER, ay INTEGER, az INTEGER,
  temperature INTEGER, status INTEGER
);

CREATE TABLE range_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER, tag INTEGER, anchor INTEGER, range REAL,
  true_range REAL, nlos INTEGER,
  rx_power REAL, fp_power REAL, rx_power2 REAL, fp_power2 REAL, rx_power3 REAL, fp_power3 REAL,
  fp_amp1 INTEGER, fp_amp2 INTEGER, fp_amp3 INTEGER, rxpacc INTEGER, cir_pwr INTEGER,
  std_noise INTEGER, max_noise INTEGER, fp_index REAL, skew_ppm REAL, skew2_ppm REAL,
  poll_tx INTEGER, poll_rx INTEGER, resp_tx INTEGER, resp_rx INTEGER,
  final_tx INTEGER, final_rx INTEGER, resp2_tx INTEGER, resp2_rx INTEGER,
  tag_delay INTEGER, anchor_delay INTEGER, sequence INTEGER, quality INTEGER,
  device_clock_ns INTEGER, arrival_lag_ns INTEGER
);

CREATE TABLE peer_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL, peer INTEGER, x REAL, y REAL, z REAL, sigma REAL
);

CREATE TABLE truth_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL, x REAL, y REAL, z REAL, vx REAL, vy REAL, vz REAL
);

CREATE TABLE serial_row (id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL, bytes BLOB);

CREATE TABLE estimate_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL,
  x REAL, y REAL, z REAL, vx REAL, vy REAL, vz REAL, qw REAL, qx REAL, qy REAL, qz REAL,
  cov_xx REAL, cov_xy REAL, cov_xz REAL, cov_yy REAL, cov_yz REAL, cov_zz REAL,
  var_vx REAL, var_vy REAL, var_vz REAL, height INTEGER
);

CREATE TABLE update_row (
  id INTEGER PRIMARY KEY, t_ns INTEGER NOT NULL, anchor INTEGER, range REAL,
  innovation REAL, innovation_var REAL, weight REAL, outcome INTEGER
);

-- The order in which a live run was fed: stretches of consecutive rows of its recording.
CREATE TABLE feed (
  entry INTEGER NOT NULL REFERENCES entry ON DELETE CASCADE,
  number INTEGER NOT NULL,
  stream INTEGER NOT NULL,
  first_row INTEGER NOT NULL,  -- from 0 within the stream
  row_count INTEGER NOT NULL,
  PRIMARY KEY (entry, number)
) WITHOUT ROWID;

CREATE VIEW named_stream AS
  SELECT e.name, s.*, s.id << 36 AS first_row, (s.id << 36) + s.row_count - 1 AS last_row
  FROM entry e JOIN stream s ON s.entry = e.id;

CREATE VIEW recordings AS
  SELECT name, finished, created_ns, program_version FROM entry WHERE kind = 'recording';

CREATE VIEW properties AS SELECT e.name, key, value FROM entry e JOIN property ON entry = e.id;

CREATE VIEW imu AS
  SELECT s.name AS recording, t_ns, t_ns / 1e9 AS t, gx, gy, gz, ax, ay, az, temperature,
         NULL AS arrival_ns, NULL AS status
  FROM named_stream s CROSS JOIN imu_row r ON r.id BETWEEN first_row AND last_row
  WHERE s.kind = 'imu'
  UNION ALL
  SELECT s.name, t_ns, t_ns / 1e9, gx * rate_scale, gy * rate_scale, gz * rate_scale,
         ax * force_scale, ay * force_scale, az * force_scale,
         temperature * temperature_scale + temperature_zero, t_ns + arrival_lag_ns, status
  FROM named_stream s CROSS JOIN imu_count_row r ON r.id BETWEEN first_row AND last_row
  WHERE s.kind = 'imu_count';

CREATE VIEW ranges AS
  SELECT s.name AS recording, t_ns, t_ns / 1e9 AS t, a.name AS tag, b.name AS anchor, range,
         true_range, nlos, rx_power, fp_power, rx_power2, fp_power2, rx_power3, fp_power3,
         fp_amp1, fp_amp2, fp_amp3, rxpacc, cir_pwr, std_noise, max_noise, fp_index,
         skew_ppm, skew2_ppm, poll_tx, poll_rx, resp_tx, resp_rx, final_tx, final_rx,
         resp2_tx, resp2_rx, tag_delay, anchor_delay, sequence, quality, device_clock_ns,
         t_ns + arrival_lag_ns AS arrival_ns, s.source
  FROM named_stream s CROSS JOIN range_row r ON r.id BETWEEN first_row AND last_row
  CROSS JOIN device a ON a.entry = s.entry AND a.number = r.tag
  CROSS JOIN device b ON b.entry = s.entry AND b.number = r.anchor
  WHERE s.kind = 'range';

CREATE VIEW anchors AS
  SELECT e.name AS recording, a.name AS anchor, x, y, z, sigma
  FROM entry e JOIN anchor a ON a.entry = e.id WHERE e.kind = 'recording';

CREATE VIEW peers AS
  SELECT s.name AS recording, t_ns, t_ns / 1e9 AS t, d.name AS anchor, x, y, z, sigma
  FROM named_stream s CROSS JOIN peer_row r ON r.id BETWEEN first_row AND last_row
  CROSS JOIN device d ON d.entry = s.entry AND d.number = r.peer
  WHERE s.kind = 'peer';

CREATE VIEW truth AS
  SELECT s.name AS recording, t_ns, t_ns / 1e9 AS t, x, y, z, vx, vy, vz
  FROM named_stream s CROSS JOIN truth_row r ON r.id BETWEEN first_row AND last_row
  WHERE s.kind = 'truth';

CREATE VIEW track AS
  SELECT e.name AS recording, number, x, y, label, t_ns, t_ns / 1e9 AS t
  FROM entry e JOIN track_point ON entry = e.id;

CREATE VIEW marks AS
  SELECT e.name AS recording, t_ns, t_ns / 1e9 AS t, label FROM entry e JOIN mark ON entry = e.id;

CREATE VIEW defaults AS
  SELECT e.name AS recording, nullif(estimator, '') AS estimator, s.name AS parameter, value, unit
  FROM entry e JOIN setting s ON s.entry = e.id WHERE e.kind = 'recording';

CREATE VIEW events AS
  SELECT e.name AS recording, t_ns, t_ns / 1e9 AS t, end_ns, v.kind, source, lost_samples, message
  FROM entry e JOIN event v ON v.entry = e.id;

CREATE VIEW serial_bytes AS
  SELECT s.name AS recording, s.source, r.id - first_row AS number, t_ns, t_ns / 1e9 AS t, bytes
  FROM named_stream s CROSS JOIN serial_row r ON r.id BETWEEN first_row AND last_row
  WHERE s.kind = 'serial';

CREATE VIEW calibrations AS
  SELECT e.name, b.name AS base, model_json, report_json, e.created_ns, e.program_version
  FROM entry e JOIN calibration c ON c.entry = e.id LEFT JOIN entry b ON b.id = c.base;

CREATE VIEW runs AS
  SELECT e.name, r.name AS recording, estimator, tag, c.name AS calibration, faults_json, seed,
         target, rate_hz, settle_s, resets, digest,
         json_extract(score_json, '$.horizontal_rmse_m') AS horizontal_rmse_m,
         json_extract(score_json, '$.cross_track_mean_m') AS cross_track_mean_m,
         score_json, e.created_ns, e.program_version
  FROM entry e JOIN run u ON u.entry = e.id JOIN entry r ON r.id = u.recording
  LEFT JOIN entry c ON c.id = u.calibration;

CREATE VIEW parameters AS
  SELECT e.name AS run, s.name AS parameter, value, unit, origin
  FROM entry e JOIN setting s ON s.entry = e.id WHERE e.kind = 'run';

CREATE VIEW estimates AS
  SELECT s.name AS run, t_ns, t_ns / 1e9 AS t, x, y, z, vx, vy, vz, qw, qx, qy, qz,
         cov_xx, cov_xy, cov_xz, cov_yy, cov_yz, cov_zz, var_vx, var_vy, var_vz,
         CASE height WHEN 0 THEN 'unobservable' WHEN 1 THEN 'estimated' WHEN 2 THEN 'given'
         END AS height
  FROM named_stream s CROSS JOIN estimate_row r ON r.id BETWEEN first_row AND last_row
  WHERE s.kind = 'estimate';

CREATE VIEW updates AS
  SELECT s.name AS run, t_ns, t_ns / 1e9 AS t, d.name AS anchor, range, innovation, innovation_var,
         weight,
         CASE outcome WHEN 0 THEN 'fused' WHEN 1 THEN 'gated' WHEN 2 THEN 'starting'
           WHEN 3 THEN 'repeated' WHEN 4 THEN 'unknown_anchor' WHEN 5 THEN 'too_old'
           WHEN 6 THEN 'invalid'
         END AS outcome
  FROM named_stream s CROSS JOIN run u ON u.entry = s.entry
  CROSS JOIN update_row r ON r.id BETWEEN first_row AND last_row
  CROSS JOIN device d ON d.entry = u.recording AND d.number = r.anchor
  WHERE s.kind = 'update';
