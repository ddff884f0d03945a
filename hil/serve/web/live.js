// A running recording: where the tag is, how the devices are, and what was lost.
"use strict";

/** A position that is older than this is shown as the last known one. */
const STALE_POSITION_S = 2;

/** @param {Json} live */
function isStale(live) {
  return live.position?.age_s > STALE_POSITION_S;
}

/** @param {Json} live @returns {Layer[]} */
function liveLayers(live) {
  /** @type {{x: number, y: number, anchor: string}[]} */
  const anchors = live.anchors;
  /** @type {Json[]} */
  const links = live.links;
  /** @param {boolean} wanted */
  const heard = (wanted) =>
    anchorLayer(
      anchors
        .map(({ anchor, x, y }) => ({ id: anchor, x, y }))
        .filter(
          ({ id }) => links.some((link) => link.anchor === id && link.state === "ok") === wanted,
        ),
    );
  /** @type {number[][]} */
  const trail = live.trail;
  const here = live.position ? [live.position] : [];
  return [
    {
      label: "last minute",
      colour: COLOURS[5],
      width: 2,
      loose: true,
      x: trail.map(([x]) => x),
      y: trail.map(([, y]) => y),
    },
    heard(true),
    { ...heard(false), label: "silent or stuck", colour: COLOURS[1], shape: "crosses", width: 3 },
    {
      label: isStale(live) || live.state !== "running" ? "last position" : "position",
      colour: isStale(live) ? GREY : COLOURS[0],
      shape: "dots",
      width: 14,
      x: here.map(({ x }) => x),
      y: here.map(({ y }) => y),
    },
  ];
}

/** @param {Json} live @returns {number} */
function lostSamples(live) {
  return live.losses.reduce(
    (/** @type {number} */ sum, /** @type {Json} */ loss) => sum + loss.lost_samples,
    0,
  );
}

/** @param {Json} live */
function liveVerdict(live) {
  const faults = [];
  if (live.imu && live.imu.state !== "ok") {
    faults.push(`The IMU is ${live.imu.state}`);
  }
  for (const state of ["silent", "stuck"]) {
    const ids = new Set(
      live.links.flatMap((/** @type {Json} */ link) => (link.state === state ? [link.anchor] : [])),
    );
    if (ids.size > 0) {
      faults.push(
        `${ids.size > 1 ? "Anchors" : "Anchor"} ${[...ids].join(", ")} ${ids.size > 1 ? "are" : "is"} ${state}`,
      );
    }
  }
  if (live.imu_samples + live.ranges === 0) {
    faults.push("No sample has come");
  }
  if (lostSamples(live) > 0) {
    faults.push(`${counted(lostSamples(live), "sample")} lost`);
  }
  if (live.state === "interrupted") {
    return verdict("bad", "The recorder was cut off", [
      "All that it had stored is kept, and record --resume goes on with it",
      ...faults,
    ]);
  }
  const doing = live.state === "running" ? "Recording" : "The recording has finished";
  return faults.length > 0
    ? verdict("warn", `${doing}, with faults`, faults)
    : verdict("good", `${doing}, with no loss`);
}

/** @param {Json} live */
function positionText(live) {
  const at = live.position;
  if (!at) {
    return el("p", { class: "warn" }, el("strong", {}, "No position: "), live.no_position);
  }
  const height = at.z === undefined ? "" : `, z ${fixed(at.z, 2)}`;
  return el(
    "p",
    {},
    el("strong", {}, `x ${fixed(at.x, 2)}, y ${fixed(at.y, 2)}${height} m`),
    ` ±${fixed(at.sigma_m, 2)} m, `,
    isStale(live)
      ? el("span", { class: "bad" }, `${fixed(at.age_s, 0)} s ago`)
      : `${fixed(at.speed_mps, 1)} m/s`,
    " ",
    el("span", { class: "note" }, `(“${at.tag}”)`),
    live.calibration_warning && [
      el("br"),
      el("span", { class: "warn" }, `Note: ${live.calibration_warning}.`),
    ],
  );
}

/** @param {Json} live */
function healthTable(live) {
  /** @param {Json} pulse */
  const cells = (pulse) => [
    el(
      "span",
      { class: pulse.state === "ok" ? "good" : "bad" },
      `${pulse.state === "ok" ? SIGNS.good : SIGNS.bad}\u00a0${pulse.state}`,
    ),
    fixed(pulse.rate_hz, 1),
    fixed(pulse.age_s, 1),
  ];
  /** @type {Json[]} */
  const links = live.links;
  const severalTags = new Set(links.flatMap((link) => link.tag ?? [])).size > 1;
  const rows = links.map((link) => [
    [
      "anchor\u00a0",
      link.anchor,
      severalTags && link.tag !== undefined && ` from ${link.tag}`,
      !link.surveyed && el("span", { class: "warn" }, " unsurveyed"),
    ],
    ...cells(link),
    fixed(link.range_m, 2),
  ]);
  return table(
    "llr",
    ["device", "state", "rate [Hz]", "age [s]", "range [m]"],
    live.imu ? [["IMU", ...cells(live.imu), ""], ...rows] : rows,
  );
}

/** @param {Json} live */
function totalsTable(live) {
  return table("lr", null, [
    ["length [s]", fixed(live.duration_s, 1)],
    ["IMU samples", live.imu_samples],
    ["ranges", live.ranges],
    ["samples lost", lostSamples(live)],
    ...live.losses.map((/** @type {Json} */ loss) => [
      el("span", { class: "minor" }, loss.source),
      loss.lost_samples,
    ]),
  ]);
}

/** @param {Json} live */
function eventList(live) {
  /** @type {Json[]} */
  const events = live.events;
  return events.length === 0
    ? note("None.")
    : [
        table(
          "rl",
          ["time [s]", "event"],
          [...events]
            .reverse()
            .map((event) => [
              fixed(event.t_s, 1),
              [
                el("strong", {}, event.kind),
                ": ",
                event.message,
                el("span", { class: "note" }, " · ", event.source),
              ],
            ]),
        ),
        live.event_count > events.length &&
          note(`The latest ${events.length} of ${live.event_count}.`),
      ];
}

function startLive() {
  let live = pageData();
  const [status, position, health, totals, events] = [
    "status",
    "position",
    "health",
    "totals",
    "events",
  ].map((id) => el("div", { id }));
  const plan = svgFigure({
    title: "Plan",
    remark: "The position is range-ekf's, from the ranges alone. It is not stored.",
    drawn: (width) => planSvg(liveLayers(live), width),
  });
  /** @param {Json} data */
  const draw = (data) => {
    live = data;
    show(status, liveVerdict(live));
    show(position, positionText(live));
    show(health, healthTable(live));
    show(totals, totalsTable(live));
    show(events, eventList(live));
    plan.element.hidden = live.anchors.length === 0;
    plan.redraw();
  };
  document.body.append(
    el("h1", {}, live.recording),
    note(
      el("a", { href: "./" }, "The store"),
      " · ",
      el("a", { href: addressOf("report", [live.recording]) }, "This recording's report"),
    ),
    keepDrawing(addressOf("live.json", [live.recording]), draw, ({ state }) =>
      state === "running" ? 200 : 2000,
    ),
    status,
    columns(
      el("div", {}, el("h2", {}, "Position"), position, plan.element),
      el("div", {}, el("h2", {}, "Devices"), health, el("h2", {}, "Totals"), totals),
    ),
    el("h2", {}, "Events"),
    events,
  );
}

startLive();
