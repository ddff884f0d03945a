// A calibration, stage by stage.
"use strict";

/** @param {number | undefined} metres */
function centimetres(metres) {
  return fixed(metres && 100 * metres, 1);
}

/** @param {Json} stage */
function stageName({ stage, calibration }) {
  /** @type {Record<string, string>} */
  const names = {
    delays: "Antenna delays",
    bias: "Bias curve",
    nlos: "Blocked paths",
    walk: "From a walk",
  };
  return `${names[stage] ?? "From a file"} (${calibration})`;
}

/** @param {Json} stage */
function stageVerdict(stage) {
  const held = stage.held_out;
  const name = stageName(stage);
  const points = [
    ...(stage.findings ?? []).map((/** @type {Json} */ { message }) => message),
    ...(stage.undetermined ?? []).map(
      (/** @type {Json} */ { remedy }) =>
        `Only sums of delays are determined. To settle them, ${remedy} over a known distance`,
    ),
  ];
  if (!held?.rows) {
    return verdict(
      "warn",
      `${name}: its effect on the error is unknown, as no true distance was held out`,
      points,
    );
  }
  if (stage.method === "power_gap") {
    return verdict("good", `${name}: marks blocked paths, and changes no range`, points);
  }
  const change = `mean absolute error from ${centimetres(held.before.mean_absolute_m)} to ${centimetres(held.after.mean_absolute_m)} cm`;
  return held.helps
    ? verdict(points.length > 0 ? "warn" : "good", `${name}: ${change}`, points)
    : verdict("warn", `${name}: does not help; ${change}`, points);
}

/** @param {Json} held */
function residualTable(held) {
  return [
    table(
      "lr",
      ["Error [cm]", "RMS", "mean absolute", "median absolute", "mean"],
      ["before", "after"].map((when) => [
        when,
        ...["rmse_m", "mean_absolute_m", "median_absolute_m", "mean_m"].map((key) =>
          centimetres(held[when][key]),
        ),
      ]),
    ),
    note(
      `On ${held.rows} ranges that it was not fitted to, split by ${held.split} into ${held.folds} folds.`,
      held.gross_rows > 0 && ` ${held.gross_rows} more are over 3 m wrong, and are left out.`,
    ),
  ];
}

/** @param {Json} held */
function residualChart(held) {
  return chart({
    title: "Residuals before and after",
    x: "range less true distance [m]",
    y: "ranges below it [%]",
    holds: [0, 100],
    series: ["before", "after"].map((when, at) => ({
      label: when,
      colour: COLOURS[1 - at],
      width: 2,
      dash: at === 0 ? [6, 3] : undefined,
      x: held[when].percentiles_m,
      y: held[when].percentiles_m.map(
        (/** @type {number} */ _, /** @type {number} */ rank) => rank + 1,
      ),
    })),
  });
}

/**
 * A value and its interval on each line.
 * @param {string} title @param {string} axis
 * @param {{name: string, value: number, margin?: number}[]} items
 */
function intervalFigure(title, axis, items) {
  const [low, high] = extentOf(
    items.flatMap(({ value, margin = 0 }) => [value - margin, value + margin]),
  );
  const rim = 0.1 * (high - low) || 0.01;
  /** @param {number} width */
  const drawn = (width) => {
    const { root, area, place } = svgFrame({
      width,
      height: 24 * items.length + 12,
      legend: [],
      x: { label: axis, range: [low - rim, high + rim] },
      y: {
        label: "",
        range: [items.length - 0.25, -0.75],
        ticks: items.map(({ name }, at) => [at, shortened(name, 16)]),
      },
    });
    items.forEach(({ value, margin = 0 }, at) =>
      area.append(
        svgMarks({ label: "", colour: COLOURS[0], width: 2 }, [
          place(value - margin, at),
          place(value + margin, at),
        ]),
        svgMarks({ label: "", colour: COLOURS[0], shape: "dots", width: 8 }, [place(value, at)]),
      ),
    );
    return root;
  };
  const rows = () => [
    ["name", axis, "95 % margin"],
    ...items.map(({ name, value, margin }) => [name, value, margin ?? ""]),
  ];
  return items.length > 0 && svgFigure({ title, drawn, rows }).element;
}

/** @param {{devices: Json[], links: Json[]}} stage */
function delayParts({ devices, links }) {
  const single = devices.every(({ determined }) => determined);
  return {
    tables: [
      table(
        "lrrrrl",
        ["Device", "delay [m]", "± 95 % [m]", "TX+RX [ns]", "register", ""],
        devices.map((device) => [
          device.id,
          fixed(device.delay_m, 3),
          fixed(device.margin_95_m, 3),
          fixed(device.total_ns, 3),
          device.register ?? "–",
          device.determined ? device.fixed && "fixed" : "not determined",
        ]),
      ),
      folded(counted(links.length, "link"), links.length <= 12, () => [
        table(
          "lrrrrl",
          ["Link", "ranges", "reads long [m]", "sum of delays [m]", "± 95 % [m]", ""],
          links.map((link) => [
            link.devices.join("–"),
            link.ranges,
            fixed(link.offset_m, 3),
            fixed(link.sum_m, 3),
            fixed(link.margin_95_m, 3),
            link.use !== "fitted" && link.use,
          ]),
        ),
      ]),
    ],
    figures: [
      single
        ? intervalFigure(
            "Delays, with their 95 % intervals",
            "delay [m]",
            devices.map(({ id, delay_m, margin_95_m }) => ({
              name: id,
              value: delay_m,
              margin: margin_95_m,
            })),
          )
        : intervalFigure(
            "Sums of delays, with their 95 % intervals",
            "sum of the two delays [m]",
            links.map(({ devices: ends, sum_m, margin_95_m }) => ({
              name: ends.join("–"),
              value: sum_m,
              margin: margin_95_m,
            })),
          ),
    ],
  };
}

/** @param {Json} stage */
function biasParts({ curve: { against, unit, points }, vendor_table: vendor }) {
  /** @param {(point: Json) => number} pick */
  const values = (pick) => ({
    x: points.map((/** @type {Json} */ { x }) => x),
    y: points.map((/** @type {Json} */ point) =>
      Number.isFinite(pick(point)) ? pick(point) : null,
    ),
  });
  return {
    tables: [
      note(
        `In the curve's place, the vendor's table (channel ${vendor.channel}, PRF ${vendor.prf_mhz} MHz) and a constant leave ${centimetres(vendor.rmse_m)} cm RMS.`,
      ),
    ],
    figures: [
      chart({
        title: "The bias curve",
        x: `${against} [${unit}]`,
        y: "bias [m]",
        series: [
          { label: "fitted", colour: COLOURS[0], width: 2, ...values((point) => point.bias_m) },
          ...[1, -1].map((side) => ({
            label: side > 0 ? "± the noise's σ" : "",
            colour: COLOURS[0],
            dash: [2, 3],
            ...values((point) => point.bias_m + side * point.sigma_m),
          })),
          {
            label: "median of the ranges",
            colour: COLOURS[1],
            shape: "dots",
            width: 6,
            ...values((point) => point.median_m),
          },
        ],
      }),
    ],
  };
}

/** @param {Json} stage */
function nlosParts(stage) {
  const { confusion, power_gap_confusion: rule } = stage;
  if (!("share_right" in confusion)) {
    return { tables: [note("No range of a known class could be held out.")], figures: [] };
  }
  return {
    tables: [
      table(
        "lr",
        [
          "Path",
          "taken as clear",
          "as blocked",
          "mean absolute error: before [cm]",
          "after [cm]",
          "within 2σ [%]",
        ],
        ["clear", "blocked"].map((path) => [
          path,
          confusion[`${path}_as_clear`],
          confusion[`${path}_as_blocked`],
          centimetres(stage[path].mean_absolute_before_m),
          centimetres(stage[path].mean_absolute_after_m),
          percent(stage[path].share_within_two_sigmas),
        ]),
      ),
      el(
        "p",
        {},
        `${percent(confusion.share_right)} % are classed right`,
        "share_right" in rule && `; by a power gap over 6 dB, ${percent(rule.share_right)} %`,
        ".",
      ),
      stage.method === "network" && note(`Trained on ${stage.features.join(", ")}.`),
    ],
    figures: [],
  };
}

/** @param {Json} stage */
function walkParts(stage) {
  /** @type {[string, Json][]} */
  const terms = Object.entries(stage.terms);
  return {
    tables: [
      table(
        "lrrrl",
        ["Term", "value", "σ", "σ before", "unit", ""],
        terms.map(([name, term]) => [
          name,
          fixed(term.value, 4),
          fixed(term.sigma, 4),
          fixed(term.prior_sigma, 4),
          term.unit,
          !term.kept && "reported only",
        ]),
      ),
    ],
    figures: [
      intervalFigure(
        "Lengths, with their 95 % intervals",
        "length [m]",
        terms
          .filter(([, { unit }]) => unit === "m")
          .map(([name, { value, sigma }]) => ({ name, value, margin: 1.96 * sigma })),
      ),
    ],
  };
}

/** @param {Json} stage @returns {Child[]} */
function stageParts(stage) {
  /** @type {Record<string, (stage: Json) => {tables: Child[], figures: Child[]}>} */
  const kinds = { delays: delayParts, bias: biasParts, nlos: nlosParts, walk: walkParts };
  if (!(stage.stage in kinds)) {
    return [
      el("h2", {}, stageName(stage)),
      note(`Its stages are: ${stage.model.stages.join(", ")}.`),
      folded("The model", false, () => [
        el("pre", {}, JSON.stringify(stage.model, null, 1).replace(/\n\s*(?=[-\d\]])/g, " ")),
      ]),
    ];
  }
  const { tables, figures } = kinds[stage.stage](stage);
  const judged = stage.held_out.rows > 0;
  return [
    el("h2", {}, stageName(stage)),
    note(`From ${stage.ranges} ranges of ${stage.recordings.join(", ")}.`),
    columns(
      el("div", {}, figures, tables),
      judged && el("div", {}, residualChart(stage.held_out), residualTable(stage.held_out)),
    ),
    folded("As the command told it", false, () => [el("pre", { class: "wide" }, stage.text)]),
  ];
}

/** @param {{stages: Json[]}} section */
function calibrationSection({ stages }) {
  return [
    el("h1", {}, `Calibration ${stages[stages.length - 1].calibration}`),
    stages.length > 1 &&
      note("Each stage is fitted on top of the one before, and judged against it."),
    stages.map(stageVerdict),
    stages.flatMap(stageParts),
  ];
}
