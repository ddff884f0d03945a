// A run, or several side by side.
"use strict";

/** @param {Json} run @returns {{tone: keyof SIGNS, headline: string, points: string[]}} */
function judgeRun({ facts: { score }, concerns }) {
  const points = [...concerns];
  if (score.recovered === false) {
    points.push("The track did not recover from its fault");
  }
  if (score.coverage < 0.9) {
    points.push(`There is an estimate for only ${percent(score.coverage)} % of the time`);
  }
  if (score.ellipse_95_share < 0.7) {
    points.push(
      `The stated 95 % ellipse holds the truth only ${percent(score.ellipse_95_share)} % of the time`,
    );
  }
  if (score.estimates === 0 || score.non_finite_estimates > 0) {
    return { tone: "bad", headline: "failed", points };
  }
  const figure = [
    "horizontal_rmse_m" in score && `${fixed(score.horizontal_rmse_m, 3)} m RMSE`,
    "cross_track_mean_m" in score &&
      `${fixed(score.cross_track_mean_m, 3)} m from the course on average`,
    "no reference, so the error is unknown",
  ].find(Boolean);
  return points.length > 0
    ? { tone: "warn", headline: `${figure}; needs a closer look`, points }
    : { tone: "good", headline: `${figure}; nothing found wrong`, points };
}

/** @param {Json} run */
function runVerdict(run) {
  const { tone, headline, points } = judgeRun(run);
  const findings = run.facts.score.findings.map((/** @type {Json} */ { message }) => message);
  return verdict(tone, `${run.facts.run}: ${headline}`, [...new Set([...points, ...findings])]);
}

/** @param {Json[]} runs @param {Figure[]} figures */
function scoreTable(runs, figures) {
  const rows = figures
    .filter(({ key }) => runs.some(({ facts }) => key in facts.score))
    .map(({ key, label, unit }) => [
      el(
        "span",
        { class: label.startsWith(" ") && "minor" },
        label.trim(),
        unit && `\u00a0[${unit}]`,
      ),
      ...runs.map(({ facts }) =>
        el("span", { "data-key": key }, figureText(facts.score[key], unit)),
      ),
    ]);
  return table("lr", ["Score", ...runs.map(({ style }) => [swatch(style), style.label])], rows);
}

/** @param {Json} value @returns {string} */
function settingText(value) {
  if (Array.isArray(value)) {
    return value.join("\n") || "none";
  }
  return value === null ? "auto" : String(value);
}

/** @param {Json[]} runs @param {Json} differences */
function differenceTable(runs, differences) {
  const same = runs.every(({ facts }) => facts.digest === runs[0].facts.digest);
  const rows = Object.entries(differences).map(([key, values]) => [
    key,
    ...values.map(settingText),
  ]);
  return [
    el("h3", {}, "What differs"),
    rows.length > 0
      ? table("l", ["Setting", ...runs.map(({ facts }) => facts.run)], rows)
      : el("p", {}, "No setting does."),
    note(same ? "The outputs are the same, bit for bit." : "The outputs are not the same bits."),
  ];
}

/** @param {Json[]} runs @param {Json} scene @param {Zoom} zoom */
function timeCharts(runs, scene, zoom) {
  const common = { x: TIME, zoom, height: 130, bands: troubleBands(scene, runs) };
  /** @param {(run: Json) => Json} pick */
  const each = (pick) => runs.map((run) => ({ ...run.style, ...pick(run) }));
  const heights = each(({ track }) => track.height).filter(({ x }) => x.length > 0);
  return [
    errorChart(scene, runs, zoom, { bounds: true }),
    chart({
      ...common,
      title: "Anchors in use",
      y: "anchors",
      holds: [0],
      series: each(({ ranges }) => ranges.in_use.anchors),
      remark: "Those with a range that was used, in each second.",
    }),
    chart({
      ...common,
      title: "Ranges in use",
      y: "ranges a second",
      holds: [0],
      series: [
        ...each(({ ranges }) => ranges.in_use.used),
        ...each(({ ranges, style }) => ({
          ...ranges.in_use.refused,
          label: `${style.label}: refused`,
          dash: [2, 3],
        })),
      ],
    }),
    heights.length > 0 &&
      chart({
        ...common,
        title: "Height",
        y: "z [m]",
        series: [{ label: "truth", colour: INK, width: 1, ...scene.height }, ...heights],
      }),
  ];
}

/** @param {Json[]} runs */
function distributionChart(runs) {
  return chart({
    title: `The distribution of the ${errorName(runs)}`,
    x: "error [m]",
    y: "time within it [%]",
    holds: [0, 100],
    series: runs.map(({ style, track: { percentiles } }) => ({
      ...style,
      x: percentiles.y,
      y: percentiles.x,
    })),
  });
}

/** @param {Json[]} runs */
function markTable(runs) {
  const { marks } = runs[0].facts.score;
  return (
    marks &&
    folded(
      `The error at each of ${counted(marks.length, "timed mark")}`,
      marks.length <= 12,
      () => [
        table(
          "lr",
          ["Mark", ...runs.map(({ facts }) => `${facts.run} [m]`)],
          marks.map((/** @type {Json} */ { label, point }, /** @type {number} */ at) => [
            label || `point ${point + 1}`,
            ...runs.map(({ facts }) => fixed(facts.score.marks?.[at]?.error_m, 3)),
          ]),
        ),
      ],
    )
  );
}

/** @param {Json} run @param {string} id @param {Json} scene @param {Zoom} zoom */
function anchorCharts(run, id, scene, zoom) {
  /** @type {Record<string, Style & {loose?: boolean}>} */
  const styles = {
    passed_over: { label: "repeated or unplaced", colour: GREY, shape: "dots", loose: true },
    used: { label: "used", colour: COLOURS[0], shape: "dots" },
    refused: { label: "refused", colour: COLOURS[1], shape: "crosses", loose: true },
  };
  /** @param {string} what */
  const series = (what) =>
    Object.entries(styles).map(([sort, style]) => ({
      ...style,
      ...run.ranges.anchors.find(
        (/** @type {Json} */ each) => each.id === id && each.sort === sort,
      )?.[what],
    }));
  const common = { x: TIME, zoom, height: 120, bands: troubleBands(scene, [run], id) };
  return columns(
    chart({ ...common, title: `Ranges to ${id}`, y: "range [m]", series: series("ranges") }),
    chart({
      ...common,
      title: `Innovations of ${id}`,
      y: "innovation [m]",
      holds: [-0.05, 0.05],
      series: series("innovations"),
    }),
  );
}

/** @param {Json} run @param {Json} scene @param {Zoom} zoom */
function anchorParts(run, scene, zoom) {
  /** @type {Json[]} */
  const anchors = run.facts.score.anchors;
  return [
    table(
      "lr",
      [
        "Anchor",
        "ranges",
        "repeats",
        "refused [%]",
        "innovation: median [m]",
        "mean [m]",
        "RMS [m]",
        "NIS",
      ],
      anchors.map((each) => [
        each.anchor,
        each.ranges,
        each.outcomes.repeated,
        percent(each.refused_share),
        fixed(each.innovation_median_m, 3),
        fixed(each.innovation_mean_m, 3),
        fixed(each.innovation_rms_m, 3),
        fixed(each.nis_mean, 2),
      ]),
    ),
    note(
      "An innovation is the measured range less the predicted one. NIS is near 1 where the estimator expects innovations of the size that it gets. An arrow at a plot's edge is a point beyond it.",
    ),
    ...anchors.map(({ anchor }) =>
      anchors.length <= 12
        ? anchorCharts(run, anchor, scene, zoom)
        : folded(anchor, false, () => [anchorCharts(run, anchor, scene, zoom)]),
    ),
  ];
}

/** @param {Json} run */
function settingParts({ facts, settings, repeat, command, track }) {
  const { name, ...costs } = facts.target;
  const keys = [
    "recording",
    "estimator",
    "tag",
    "faults",
    "seed",
    "rate_hz",
    "settle_s",
    "digest",
    "created",
    "program_version",
  ];
  return [
    el(
      "pre",
      {},
      `# With all that the store has kept of it:\n${repeat}\n# From the recording, its survey and the defaults as they are then:\n`,
      el("span", { class: "command" }, command),
    ),
    columns(
      el(
        "div",
        {},
        table(
          "l",
          ["Run", facts.run],
          [
            ...keys.map((key) => [key, settingText(facts[key])]),
            ["calibration", facts.calibration ?? "none"],
            ["target", name],
            ...Object.entries(costs).map(([key, value]) => [
              el("span", { class: "minor" }, key),
              settingText(value),
            ]),
          ],
        ),
        table(
          "lr",
          ["Anchor", "x [m]", "y [m]", "z [m]"],
          track.anchors.map((/** @type {Json} */ { id, x, y, z }) => [id, x, y, z ?? "–"]),
        ),
      ),
      table(
        "lrl",
        ["Parameter", "value", "unit", "from"],
        settings.map((/** @type {Json} */ setting) => [
          el(setting.origin === "default" ? "span" : "strong", {}, setting.name),
          settingText(facts.parameters[setting.name]),
          setting.unit,
          setting.origin,
        ]),
      ),
    ),
  ];
}

/** @param {Json} section @param {Figure[]} figures */
function runsSection({ runs: given, scenes, differences }, figures) {
  /** @type {Json[]} */
  const runs = given.map((/** @type {Json} */ run, /** @type {number} */ at) => ({
    ...run,
    style: { label: run.facts.run, ...styleOf(at) },
  }));
  const zoom = new Zoom([
    0,
    Math.max(...scenes.map((/** @type {Json} */ scene) => scene.duration_s)),
  ]);
  /** @type {{scene: Json, name: string, own: Json[]}[]} */
  const walks = scenes.map((/** @type {Json} */ scene, /** @type {number} */ at) => {
    const own = runs.filter((run) => run.scene === at);
    return { scene, name: own[0].facts.recording, own };
  });
  const [{ facts: first }] = runs;
  const alone = runs.length === 1;
  const fewScores = runs.every(({ facts }) => !("horizontal_rmse_m" in facts.score));
  const spreads = walks.flatMap(({ own }) => [distributionChart(own), markTable(own)]);
  /** @param {(run: Json) => Child[]} parts */
  const forEachRun = (parts) =>
    alone
      ? parts(runs[0])
      : runs.map((run, at) =>
          folded([swatch(run.style), run.facts.run], at === 0, () => parts(run)),
        );
  return [
    el("h1", {}, alone ? `Run ${first.run}` : `${runs.length} runs compared`),
    note(
      alone
        ? `${first.estimator} on ${first.recording}, tag ${first.tag}`
        : `On ${walks.map(({ name }) => name).join(", ")}`,
      walks.length === 1 && `; ${fixed(scenes[0].duration_s, 1)} s`,
    ),
    runs.map(runVerdict),
    columns(
      el(
        "div",
        {},
        scoreTable(runs, figures),
        !alone && differenceTable(runs, differences),
        fewScores && spreads,
      ),
      el(
        "div",
        {},
        walks.map(({ scene, name, own }) => tracksPlan(`Plan of ${name}`, scene, own, zoom)),
        !fewScores && spreads,
      ),
    ),
    el(
      "div",
      {},
      el("h2", {}, "Against time"),
      zoom.controls(),
      walks.flatMap(({ scene, name, own }) => [
        walks.length > 1 && el("h3", {}, name),
        ...timeCharts(own, scene, zoom),
      ]),
      el("h2", {}, "Anchors"),
      forEachRun((run) => anchorParts(run, scenes[run.scene], zoom)),
    ),
    el("h2", {}, "To repeat it"),
    forEachRun(settingParts),
  ];
}
