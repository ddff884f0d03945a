// An IMU's noise at rest.
"use strict";

/** @param {Json} facts @param {string} sensor @param {string[]} axes @param {string} unit */
function allanParts(facts, sensor, axes, unit) {
  /** @type {Json[]} */
  const curve = facts.allan;
  const x = curve.map(({ tau_s }) => tau_s);
  const density = facts[sensor].noise_density;
  /** @param {string} key @param {string} label */
  const row = (key, label) => [
    label,
    ...axes.map(
      (axis) =>
        `${facts.axes[axis][`${key}_is_bound`] ? "<" : ""}${facts.axes[axis][key].toExponential(3)}`,
    ),
  ];
  return el(
    "div",
    {},
    chart({
      title: `Allan deviation of the ${sensor}`,
      x: "averaging time τ [s]",
      y: `deviation [${unit}]`,
      log: true,
      height: 280,
      series: [
        ...axes.map((axis, at) => ({
          label: axis,
          colour: COLOURS[at],
          width: 1.6,
          x,
          y: curve.map((point) => point[axis] || null),
        })),
        {
          label: "white noise, as in the YAML file",
          colour: INK,
          dash: [2, 3],
          loose: true,
          x: x.filter((tau) => tau <= 10),
          y: x.filter((tau) => tau <= 10).map((tau) => density / Math.sqrt(tau) || null),
        },
      ],
    }),
    table(
      "lr",
      ["", ...axes],
      [
        row("noise_density", `noise density [${unit}/√Hz]`),
        row("bias_instability", `bias instability [${unit}]`),
        row("random_walk", `random walk [${unit}/√s]`),
      ],
    ),
  );
}

/** @param {Json} section */
function allanSection({ facts }) {
  const axes = Object.keys(facts.axes);
  const last = facts.allan[facts.allan.length - 1];
  return [
    el("h1", {}, `IMU noise of ${facts.recording}`),
    note(
      `${facts.samples} samples in ${fixed(facts.duration_s, 0)} s, at ${fixed(facts.rate_hz, 2)} Hz`,
    ),
    verdict(
      facts.warnings.length > 0 ? "warn" : "good",
      facts.at_rest
        ? `At rest throughout${facts.warnings.length > 0 ? ", but note" : ""}`
        : "Not always at rest",
      facts.warnings,
    ),
    columns(
      allanParts(facts, "gyroscope", axes.slice(0, 3), "rad/s"),
      allanParts(facts, "accelerometer", axes.slice(3), "m/s²"),
    ),
    note(
      `A figure with < is an upper bound. The curves' last point is uncertain by ${percent(last.relative_error)} %.`,
    ),
  ];
}
