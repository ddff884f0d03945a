// Tracks and their errors, as the reports of runs and of suites both draw them.
"use strict";

/** @typedef {{key: string, label: string, unit: string}} Figure Of a score. */
/** @typedef {{style: Style, track: Json}} Drawn A run's traces, and how to draw them. */

const TIME = "time [s]";

/** As the terminal has it. @param {number | undefined} value @param {string} unit */
function figureText(value, unit) {
  return unit === "%" ? percent(value) : fixed(value, { s: 1, "": 0 }[unit] ?? 3);
}

/** The references of a recording. @param {Json} scene @returns {Layer[]} */
function sceneLayers({ truth, track, peers }) {
  return [
    { label: "tape track", colour: "#e3d9b8", width: 7, x: track.x, y: track.y },
    ...(track.x.length <= 60
      ? [{ ...track, label: "", colour: "#a3935c", shape: "dots", width: 7 }]
      : []),
    ...peers.map((/** @type {Json} */ { id, path }, /** @type {number} */ at) => ({
      label: `peer ${id}`,
      colour: GREY,
      dash: [1 + 2 * at, 3],
      ...path,
    })),
    { label: "truth", colour: INK, width: 1.2, ...truth },
  ];
}

/** @param {string} title @param {Json} scene @param {Drawn[]} drawn @param {Zoom} zoom */
function tracksPlan(title, scene, drawn, zoom) {
  const anchors = new Map(
    drawn.flatMap(({ track }) => track.anchors).map((each) => [JSON.stringify(each), each]),
  );
  return planFigure(
    title,
    [
      ...sceneLayers(scene),
      ...drawn.map(({ style, track }) => ({ ...style, ...track.path, loose: true })),
      anchorLayer([...anchors.values()]),
    ],
    zoom,
  );
}

/** @param {Json} scene @returns {Band[]} */
function gapBands({ gaps }) {
  return [
    { label: "no ranges", colour: "#56617340", shape: "band", spans: gaps?.ranges ?? [] },
    { label: "no IMU samples", colour: "#56b4e955", shape: "band", spans: gaps?.imu ?? [] },
  ];
}

/** With `anchor`, only faults that reach it. @param {Json} scene @param {Drawn[]} drawn @param {string} [anchor] @returns {Band[]} */
function troubleBands(scene, drawn, anchor) {
  const faults = new Map(
    drawn
      .flatMap(({ track }) => track.faults)
      .filter((fault) => !anchor || !fault.anchor || fault.anchor === anchor)
      .map((fault) => [fault.text, fault]),
  );
  const spans = [...faults.values()].flatMap((fault) => fault.spans);
  return [{ label: "fault", colour: "#f0e44266", shape: "band", spans }, ...gapBands(scene)];
}

/** @param {Drawn[]} drawn */
function errorName(drawn) {
  return drawn[0].track.against === "truth" ? "horizontal error" : "distance from the tape track";
}

/** @param {Json} scene @param {Drawn[]} drawn @param {Zoom} zoom @param {{bounds: boolean, height?: number}} options */
function errorChart(scene, drawn, zoom, { bounds, height }) {
  const scored = drawn.some(({ track }) => track.error.x.length > 0);
  const remarks = [
    !scored && "No reference covers this run, so its error is unknown.",
    bounds && "The bound is the longer half-axis of the 95 % ellipse that the estimator states.",
    scored &&
      drawn[0].track.against === "track" &&
      "The distance is from the nearest leg; the score also heeds the legs' order.",
  ];
  return chart({
    title: scored ? `The ${errorName(drawn)} against time` : "The stated bound against time",
    remark: remarks.filter(Boolean).join(" "),
    x: TIME,
    y: scored ? "error [m]" : "bound [m]",
    holds: [0],
    zoom,
    height,
    bands: troubleBands(scene, drawn),
    series: drawn.flatMap(({ style, track }) => [
      { ...style, ...track.error },
      ...(bounds
        ? [
            {
              ...style,
              ...track.bound,
              label: `${style.label}: bound`,
              dash: [2, 3],
              width: 1,
              loose: true,
            },
          ]
        : []),
    ]),
  });
}
