// A recording: its rates, timing, events and signals.
"use strict";

/** Events that say nothing against a recording. */
const ROUTINE_EVENTS = ["start", "stop", "mark", "notice"];

/** @param {Json} facts */
function recordingVerdict(facts) {
  const points = [
    ...(facts.state === "finished" ? [] : [`It is ${facts.state}`]),
    ...[
      ["imu", "IMU samples"],
      ["ranges", "ranges"],
    ]
      .filter(([key]) => facts[key].gaps > 0)
      .map(
        ([key, name]) =>
          `The ${name} have ${counted(facts[key].gaps, "gap")}, of ${fixed(facts[key].gaps_s, 2)} s in all`,
      ),
    ...Object.entries(facts.events)
      .filter(([kind]) => !ROUTINE_EVENTS.includes(kind))
      .map(([kind, count]) => `${counted(count, "event")} of the kind ${kind}`),
    ...facts.links
      .filter((/** @type {Json} */ link) => link.ranges > 50 && link.sigma_m === 0)
      .map(
        (/** @type {Json} */ link) => `Every range from ${link.tag} to ${link.anchor} is the same`,
      ),
    ...facts.missing.map((/** @type {string} */ lack) => `A run lacks ${lack}`),
  ];
  return points.length > 0
    ? verdict("warn", "Worth knowing before a run", points)
    : verdict("good", "No gap and no fault; ready to run");
}

/** @param {Json} facts */
function timingTable(facts) {
  return table(
    "lr",
    ["Stream", "samples", "rate [Hz]", "usual interval [ms]", "longest [ms]", "gaps"],
    ["imu", "ranges", "truth"]
      .filter((key) => facts[key].samples > 0)
      .map((key) => {
        const timing = facts[key];
        const [usual, longest] = [timing.usual_interval_s, timing.longest_interval_s].map((s) =>
          fixed(s && 1e3 * s, 2),
        );
        return [key, timing.samples, fixed(timing.rate_hz, 1), usual, longest, timing.gaps ?? "–"];
      }),
  );
}

/** @param {Json[]} links */
function linkTable(links) {
  return table(
    "llr",
    [
      "Tag",
      "anchor",
      "ranges",
      "rate [Hz]",
      "longest gap [s]",
      "repeats",
      "min [m]",
      "mean [m]",
      "max [m]",
      "σ [m]",
      "error [m]",
      "power [dBm]",
    ],
    links.map((link) => [
      link.tag,
      link.anchor,
      link.ranges,
      fixed(link.rate_hz, 1),
      fixed(link.longest_interval_s, 2),
      link.repeats,
      fixed(link.min_m, 2),
      fixed(link.mean_m, 2),
      fixed(link.max_m, 2),
      fixed(link.sigma_m, 3),
      fixed(link.error_mean_m, 3),
      fixed(link.rx_power_mean_dbm ?? link.fp_power_mean_dbm, 1),
    ]),
  );
}

/** As many links to a chart as there are colours. @param {Json} ranges @param {Json} common */
function linkCharts({ timed, links }, common) {
  const groups = [];
  for (let at = 0; at < links.length; at += COLOURS.length) {
    groups.push(links.slice(at, at + COLOURS.length));
  }
  const axis = timed ? common : { x: "number on its link" };
  return groups.flatMap((/** @type {Json[]} */ group, index) => {
    const names = group.map(({ tag, anchor }) => `${tag}–${anchor}`);
    /** @param {string} what */
    const series = (what) =>
      group.map((link, at) => ({
        label: names[at],
        colour: COLOURS[at],
        shape: "dots",
        ...link[what],
      }));
    const build = () => [
      chart({
        ...axis,
        title: "Ranges",
        y: "range [m]",
        height: 200,
        robust: true,
        series: series("ranges"),
      }),
      chart({
        ...axis,
        title: "Signal power",
        y: "power [dBm]",
        height: 130,
        robust: true,
        series: series("powers"),
      }),
    ];
    return groups.length > 2 ? [folded(names.join(", "), index === 0, build)] : build();
  });
}

/** @param {Json[]} events @param {Json} facts */
function eventTable(events, facts) {
  const count = Object.values(facts.events).reduce((sum, each) => sum + each, facts.marks);
  const inOrder = [...events].sort((a, b) => (a.from_s ?? 1e30) - (b.from_s ?? 1e30));
  return (
    events.length > 0 && [
      el("h2", {}, "Events and marks"),
      table(
        "rlrl",
        ["At [s]", "kind", "samples lost", "source", "message"],
        inOrder.map((event) => [
          fixed(event.from_s, 2),
          event.kind,
          event.lost_samples || "",
          event.source,
          event.message,
        ]),
      ),
      count > events.length &&
        note(`These are ${events.length} of ${count}; the store's views have them all.`),
    ]
  );
}

/** @param {Json} section */
function recordingSection({ facts, anchors, scene, signals: { imu, ranges, events } }) {
  const zoom = new Zoom([0, scene.duration_s]);
  /** @param {(kind: string) => boolean} wanted */
  const spans = (wanted) =>
    events
      .filter((/** @type {Json} */ event) => "from_s" in event && wanted(event.kind))
      .map((/** @type {Json} */ event) => [event.from_s, event.to_s ?? event.from_s]);
  /** @type {Band[]} */
  const bands = [
    ...gapBands(scene),
    {
      label: "event",
      colour: "#e69f0077",
      shape: "band",
      spans: spans((kind) => !ROUTINE_EVENTS.includes(kind)),
    },
    { label: "mark", colour: "#a3935c", shape: "band", spans: spans((kind) => kind === "mark") },
  ];
  const common = { x: TIME, zoom, height: 130, bands };
  /** @param {string[]} keys */
  const axes = (keys) => keys.map((key, at) => ({ label: key, colour: COLOURS[at], ...imu[key] }));
  const layers = [...sceneLayers(scene), anchorLayer(anchors)];
  const properties = Object.entries(facts.properties).filter(([, value]) => !value.includes("\n"));
  return [
    el("h1", {}, `Recording ${facts.recording}`),
    note(facts.duration_s > 0 && `${fixed(facts.duration_s, 1)} s; `, `made ${facts.created}`),
    recordingVerdict(facts),
    columns(
      el(
        "div",
        {},
        timingTable(facts),
        table("l", null, [
          ["runs", facts.runs.join(", ") || "none"],
          ["digest", facts.digest],
        ]),
        properties.length > 0 &&
          folded("Where it came from", properties.length <= 8, () => [
            table("l", null, properties),
          ]),
      ),
      layers.some(({ x }) => x.length > 0) && planFigure("Plan", layers, zoom),
    ),
    facts.links.length > 0 && [el("h2", {}, "Links"), linkTable(facts.links)],
    el(
      "div",
      {},
      el("h2", {}, "Signals"),
      scene.duration_s > 0 && zoom.controls(),
      linkCharts(ranges, common),
      chart({ ...common, title: "Gyroscope", y: "rate [rad/s]", series: axes(["gx", "gy", "gz"]) }),
      chart({
        ...common,
        title: "Accelerometer",
        y: "specific force [m/s²]",
        series: axes(["ax", "ay", "az"]),
      }),
      chart({
        ...common,
        title: "The IMU's temperature",
        y: "temperature [°C]",
        series: axes(["temperature"]),
      }),
      scene.duration_s > 0 && el("h2", {}, "Timing"),
      [
        ["IMU samples", imu],
        ["ranges", ranges],
      ].map(([label, { interval_ms }]) =>
        chart({
          ...common,
          title: `Time between ${label}`,
          y: "interval [ms]",
          holds: [0],
          series: [{ label, colour: COLOURS[0], ...interval_ms }],
        }),
      ),
    ),
    eventTable(events, facts),
  ];
}
