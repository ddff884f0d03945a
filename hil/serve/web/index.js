// The store's entries, newest first, each leading to its report.
"use strict";

/** In the reader's own time zone. @param {Json} entry */
function createdText(entry) {
  const created = new Date(entry.created);
  const local = new Date(created.getTime() - 60_000 * created.getTimezoneOffset());
  return local.toISOString().slice(0, 16).replace("T", " ");
}

/** A long name wraps, and leaves room for the figures. */
const NAME_STYLE = "display: inline-block; max-width: 34vw; vertical-align: top";

/** @param {string} name */
function reportLink(name) {
  return el("a", { href: addressOf("report", [name]), style: NAME_STYLE }, name);
}

/** @param {Json[]} recordings */
function runningNow(recordings) {
  return recordings
    .filter(({ state }) => state === "running")
    .map(({ name }) =>
      el(
        "div",
        { class: "verdict good" },
        el("strong", {}, "● Recording now: "),
        el("a", { href: addressOf("live", [name]) }, "watch ", name, " live"),
      ),
    );
}

/** @param {Json[]} recordings */
function recordingTable(recordings) {
  return table(
    "lr",
    ["name", "length [s]", "IMU samples", "ranges", "created"],
    recordings.map((entry) => [
      [
        reportLink(entry.name),
        entry.state !== "finished" &&
          el("span", { class: entry.state === "running" ? "good" : "warn" }, ` ${entry.state}`),
      ],
      fixed(entry.duration_s, 1),
      entry.imu_samples,
      entry.ranges,
      createdText(entry),
    ]),
  );
}

/** @param {Json[]} runs @param {(name: string) => Element} tick */
function runTable(runs, tick) {
  return table(
    "lrrllr",
    ["name", "horizontal RMSE [m]", "from the course [m]", "estimator", "recording", "created"],
    runs.map((entry) => [
      el(
        "div",
        { style: "display: flex; gap: 0.3rem; align-items: baseline" },
        tick(entry.name),
        reportLink(entry.name),
      ),
      fixed(entry.horizontal_rmse_m, 3),
      fixed(entry.cross_track_mean_m, 3),
      entry.estimator,
      el("span", { style: NAME_STYLE }, entry.recording),
      createdText(entry),
    ]),
  );
}

/** @param {Json[]} calibrations */
function calibrationTable(calibrations) {
  return table(
    "llr",
    ["name", "stages", "created"],
    calibrations.map((entry) => [
      reportLink(entry.name),
      entry.stages?.join(", ") ?? el("span", { class: "bad" }, "damaged"),
      createdText(entry),
    ]),
  );
}

function startIndex() {
  const [status, recordings, runs, calibrations] = [
    "status",
    "recordings",
    "runs",
    "calibrations",
  ].map((id) => el("div", { id }));
  /** In the order of their ticking. @type {Set<string>} */
  let ticked = new Set();
  const compare = el("p", { id: "compare" });
  const offerComparison = () =>
    show(
      compare,
      ticked.size < 2
        ? el("span", { class: "note" }, "Tick two or more runs to compare them.")
        : el(
            "a",
            { href: addressOf("report", [...ticked]) },
            `Compare the ${ticked.size} ticked runs`,
          ),
    );
  /** @param {string} name */
  const tick = (name) =>
    el("input", {
      type: "checkbox",
      "aria-label": `Compare ${visible(name)}`,
      checked: ticked.has(name),
      change: (event) => {
        /** @type {HTMLInputElement} */ (event.target).toggleAttribute(
          "checked",
          !ticked.has(name),
        );
        if (!ticked.delete(name)) {
          ticked.add(name);
        }
        offerComparison();
      },
    });

  /** @param {{exists: boolean, entries: Json[]}} data */
  const draw = ({ exists, entries }) => {
    const [ofRecordings, ofRuns, ofCalibrations] = ["recording", "run", "calibration"].map(
      (wanted) => entries.filter(({ kind }) => kind === wanted).reverse(),
    );
    ticked = new Set([...ticked].filter((name) => ofRuns.some((run) => run.name === name)));
    show(
      status,
      runningNow(ofRecordings),
      entries.length === 0 &&
        verdict("warn", exists ? "The store is empty" : "There is no such store yet", [
          "What rangerig record, import or simulate puts into it will appear here",
        ]),
    );
    show(
      recordings,
      ofRecordings.length > 0 && [el("h2", {}, "Recordings"), recordingTable(ofRecordings)],
    );
    show(runs, ofRuns.length > 0 && [el("h2", {}, "Runs"), runTable(ofRuns, tick)]);
    show(
      calibrations,
      ofCalibrations.length > 0 && [el("h2", {}, "Calibrations"), calibrationTable(ofCalibrations)],
    );
    compare.hidden = ofRuns.length < 2;
    offerComparison();
  };
  document.body.append(
    el("h1", {}, pageData().store),
    note("A rangerig store. Each name opens its report."),
    keepDrawing("index.json", draw, () => 2000),
    status,
    recordings,
    runs,
    compare,
    calibrations,
  );
}

startIndex();
